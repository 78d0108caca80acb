"""Gathers everything that is said about one run."""

from ..outcome import Outcome
from ..snapshot import Snapshot
from . import accounts, alerts, quoting
from .deliveries import Deliveries
from .delivery_risk import DeliveryRisk
from .forecasts import unused_forecasts
from .hedges import hedges
from .loads import resource_loads
from .make_or_buy import make_or_buy
from .milestones import allocations
from .prices import LeastCosts, loss_findings
from .records import Insight, Letterhead, rank_findings
from .renegotiation import renegotiations
from .solved_run import SolvedRun
from .sourcing import sources
from .stores import below_safety_stock, store_findings, stores


def explain(snapshot: Snapshot, outcome: Outcome) -> Insight:
    """Gathers the run's exceptions, worst first, and all that its report needs of the inputs as they then were."""
    solved, statement = SolvedRun(snapshot, outcome), outcome.statement
    prices = LeastCosts(solved)
    deliveries = Deliveries(solved, prices)
    delivery_risk = DeliveryRisk(solved)
    orders, exposed = delivery_risk.marked(deliveries.orders)
    bookings = accounts.booked(statement.bookings)
    loads, (allocated, cut_short) = resource_loads(solved.terms, outcome.plan, statement), allocations(solved)
    findings = (
        *deliveries.findings,
        *exposed,
        *loss_findings(solved, prices, deliveries.orders),
        *store_findings(solved),
        *below_safety_stock(solved),
        *quoting.parts_without_supplier(solved),
        *quoting.waiting_parts(solved, deliveries.obstacles),
        *quoting.expiring_quotes(solved),
        *unused_forecasts(solved),
        *alerts.purchases_at_risk(solved),
        *alerts.orders_out_of_view(solved),
        *alerts.breaches(solved),
    )
    losing = dict.fromkeys(order.product for order in deliveries.orders if order.unit_margin < 0)
    return Insight(
        period=solved.horizon.periods[0].period,
        period_start=solved.period_start,
        as_of=snapshot.as_of,
        last_day=statement.last_day,
        horizon_end=statement.horizon_end,
        base_quality=snapshot.settings.base_quality,
        daily_build_limit=snapshot.settings.daily_build_limit,
        finished_storage=snapshot.settings.finished_storage,
        names=solved.names,
        exceptions=rank_findings(findings),
        bookings=bookings,
        daily_profit=accounts.daily_profit(statement, bookings, loads),
        earlier=accounts.earlier_in_period(solved),
        orders=orders,
        renegotiations=tuple(renegotiations(solved, deliveries)),
        sources=tuple(sources(solved)),
        hedges=tuple(hedges(solved)),
        stores=tuple(stores(solved)),
        scenarios=outcome.look_ahead,
        dearest_parts={product: prices.dearest_parts(product) for product in losing},
        extra_units=sum(extra.quantity for extra in outcome.plan.extra_units),
        reliability=delivery_risk.reliability(),
        letterheads={
            row.supplier: Letterhead(row.address, row.payment_terms)
            for row in snapshot.suppliers
            if row.address or row.payment_terms
        },
        levels=solved.explosion.level if solved.is_factory else {},
        resources=loads,
        make_or_buy=tuple(make_or_buy(solved, prices)),
        allocations=allocated,
        allocations_cut_short=cut_short,
    )
