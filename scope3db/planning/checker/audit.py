"""Runs every topic's check and adds up the statement."""

import math
from dataclasses import fields, replace
from operator import attrgetter

from ..plan import Plan
from ..snapshot import Snapshot
from ..statement import Costs, Statement
from .books import Books
from .building import check_builds
from .buying import check_purchases
from .delivering import check_shipments
from .purchase_limit import check_purchase_limit
from .quality import check_quality
from .stores import check_stores


def check(snapshot: Snapshot, plan: Plan) -> Statement:
    """What `plan` earns and costs on top of the snapshot's firm rows, and every rule that either breaks."""
    books = Books(snapshot, plan)
    check_purchases(books)
    check_purchase_limit(books)
    check_builds(books)
    lateness, open_units = check_shipments(books)
    stock = check_stores(books)
    quality = check_quality(books, stock.closing)

    row_costs = [booking.costs for booking in books.bookings]
    costs = Costs(*(math.fsum(map(attrgetter(field.name), row_costs)) for field in fields(Costs)))
    return Statement(
        first_day=books.timeline.first_day,
        last_day=books.timeline.last_day,
        horizon_end=books.timeline.horizon_end,
        violations=tuple(books.violations),
        breaches=tuple(books.breaches),
        revenue=math.fsum(booking.revenue for booking in books.bookings),
        costs=replace(costs, part_holding=stock.part_holding, product_holding=stock.product_holding),
        charges=replace(lateness, part_storage=stock.part_storage, finished_storage=stock.finished_storage),
        quality=quality,
        bookings=tuple(books.bookings),
        closing_stock=stock.closing,
        holding_cost_per_day=books.materials.holding,
        shortfall=stock.shortfall,
        open_units=open_units,
    )
