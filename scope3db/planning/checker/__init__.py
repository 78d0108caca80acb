"""Walks a plan day by day, verifies every rule and recomputes every amount, without any of the model's code."""

import math
from dataclasses import fields, replace
from operator import attrgetter

from ..plan import Plan
from ..snapshot import Snapshot
from ..statement import Costs, Statement
from .audit import Audit
from .building import check_builds
from .buying import check_purchases
from .delivering import check_shipments
from .limits import check_limits
from .quality import check_quality
from .resources import check_resources
from .stores import check_stores


def check(snapshot: Snapshot, plan: Plan) -> Statement:
    """Works out what `plan` earns and costs on top of the snapshot's firm rows, and every rule that either breaks."""
    audit = Audit(snapshot, plan)
    check_purchases(audit)
    check_builds(audit)
    check_limits(audit)
    load, overtime = check_resources(audit)
    lateness, open_units = check_shipments(audit)
    stock = check_stores(audit)
    quality = check_quality(audit, stock.closing)

    row_costs = [booking.costs for booking in audit.bookings]
    costs = Costs(*(math.fsum(map(attrgetter(field.name), row_costs)) for field in fields(Costs)))
    return Statement(
        first_day=audit.timeline.first_day,
        last_day=audit.timeline.last_day,
        horizon_end=audit.timeline.horizon_end,
        violations=tuple(audit.violations),
        breaches=tuple(audit.breaches),
        revenue=math.fsum(booking.revenue for booking in audit.bookings),
        costs=replace(costs, part_holding=stock.part_holding, product_holding=stock.product_holding, overtime=overtime),
        charges=replace(
            lateness,
            part_storage=stock.part_storage,
            finished_storage=stock.finished_storage,
            safety_stock=stock.safety_stock,
        ),
        quality=quality,
        bookings=tuple(audit.bookings),
        closing_stock=stock.closing,
        holding_cost_per_day=audit.items.holding,
        shortfall=stock.shortfall,
        open_units=open_units,
        load=load,
    )
