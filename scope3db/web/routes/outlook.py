"""What a plan expects: of customer orders, of stock and of resources."""

from dataclasses import replace

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from scope3db.planning.insight.records import OrderOutlook, OrderState
from scope3db.reports import reliability
from scope3db.reports.allocations import numbered
from scope3db.reports.labels import STATES
from scope3db.reports.outline import Outline
from scope3db.reports.sheets.orders import late_chance
from scope3db.reports.sheets.stock import histories
from scope3db.reports.workload import headline, workloads
from scope3db.services.purchasing.lines import lines_of_part
from scope3db.services.runs.delivery import mark_seen
from scope3db.services.runs.views import rows_of_run

from ..charts import DayAxis, LevelAxis, step_line, timeline_axis, timeline_bars
from ..rendering import page_of, searched
from ..visit import Visit

router = APIRouter()
_TROUBLED = (OrderState.UNSERVED, OrderState.PUT_OFF, OrderState.LATE, OrderState.AT_RISK)
_RESOURCES_A_PAGE = 12


def _chance(plan: Outline, order: OrderOutlook) -> float | None:
    return None if (late := late_chance(plan, order)) is None else round(1 - late, 9)


_CHARTS = {"levels_up_to": LevelAxis.up_to, "step_line": step_line, "bars": timeline_bars, "chance_of": _chance}


@router.get("/orders")
def orders(visit: Visit) -> Response:
    if (plan := visit.plan) is None:
        return visit.show("no_plan", title="Customer orders")

    def urgency(order: OrderOutlook) -> tuple[object, ...]:
        is_over = not order.quantity or (order.arrives_on or plan.last.as_of) < plan.last.as_of
        return is_over, order.state not in _TROUBLED, order.due, order.order

    found = searched(
        sorted(plan.orders.values(), key=urgency),
        visit.search,
        lambda o: (o.order, o.customer, plan.customer(o.customer), o.product, plan.item(o.product), STATES[o.state]),
    )
    page = page_of(found, visit.page)
    axis = timeline_axis(page.rows, plan.last.as_of)
    return visit.show("orders", plan=plan, orders=page, axis=axis, headline=reliability.headline(plan), **_CHARTS)


@router.get("/order")
def order(visit: Visit, number: str) -> Response:
    if (plan := visit.plan) is None or (found := plan.orders.get(number)) is None:
        raise HTTPException(404, "The plan has no such order.")
    period, supply = plan.periods[0], []
    if any(each.order == number for each in period.insight.allocations):
        supply = [e for e in numbered(replace(period, rows=rows_of_run(visit.db, plan.run.id))) if e.order == number]
    supply = searched(supply, visit.search, lambda e: (e.item, plan.item(e.item), e.number, e.supplier))
    scores = plan.last.reliability.suppliers if plan.last.reliability else ()
    return visit.show(
        "order",
        plan=plan,
        order=found,
        axis=timeline_axis([found], plan.last.as_of),
        findings=[finding for _, finding in plan.exceptions if finding.order == number],
        habits={score.supplier: score.habit for score in scores},
        supply=page_of(sorted(supply, key=lambda each: plan.levels.get(each.item, len(plan.levels) + 1)), visit.page),
        **_CHARTS,
    )


@router.get("/stock")
def stock(visit: Visit) -> Response:
    if (plan := visit.plan) is None:
        return visit.show("no_plan", title="Stock")
    found = searched(histories(plan), visit.search, lambda item: (item.store.item, plan.item(item.store.item)))
    return visit.show("stock", plan=plan, items=page_of(found, visit.page), **_CHARTS)


@router.get("/item")
def item(visit: Visit, code: str) -> Response:
    plan = visit.plan
    if plan is None or (store := next((store for store in plan.last.stores if store.item == code), None)) is None:
        raise HTTPException(404, "The plan holds no stock of this item.")
    is_in_force = visit.in_force is not None and visit.in_force.run.id == plan.run.id
    lines = lines_of_part(visit.db, code, plan.last.as_of) if is_in_force else []
    if lines:
        mark_seen(visit.db, plan.run.id)
    return visit.show(
        "item",
        plan=plan,
        store=store,
        levels=store.levels(len(plan.last.daily_profit)),
        axis=DayAxis(plan.last.as_of, plan.last.last_day),
        findings=[finding for _, finding in plan.exceptions if finding.item == code],
        lines=page_of(lines, visit.page),
        **_CHARTS,
    )


@router.get("/resources")
def resources(visit: Visit) -> Response:
    if (plan := visit.plan) is None:
        return visit.show("no_plan", title="Resources")
    found = searched(workloads(plan), visit.search, lambda load: (load.resource, load.name))
    return visit.show(
        "resources",
        plan=plan,
        loads=page_of(found, visit.page, _RESOURCES_A_PAGE),
        axis=DayAxis(plan.last.as_of, plan.last.last_day),
        headline=headline(plan),
        **_CHARTS,
    )
