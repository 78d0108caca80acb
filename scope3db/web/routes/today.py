"""The first page, and all that needs attention."""

from collections import Counter
from datetime import timedelta

from fastapi import APIRouter
from starlette.responses import Response

from scope3db.db import SHEETS
from scope3db.grouping import grouped
from scope3db.reports import headlines, labels
from scope3db.reports.content import spread
from scope3db.reports.workload import workloads
from scope3db.services.purchasing.lines import (
    Tray,
    doubling_lines,
    is_outdated,
    lines_in_tray,
    only_taken_as_placed,
    tray_totals,
)
from scope3db.services.runs.delivery import mark_seen
from scope3db.services.runs.rejections import dismiss_rejection
from scope3db.services.status import read_status

from ..rendering import Paged, page_of, searched
from ..site import Notice
from ..visit import Visit

router = APIRouter()
_DAYS_A_PAGE = 25  # a supplier's day is one order, or a few


@router.get("/")
def today(visit: Visit) -> Response:
    status, plan = read_status(visit.db), visit.in_force
    if plan is None:
        lacking = [name for name, sheet in SHEETS.items() if sheet.needed and not status.inputs.get(name)]
        return visit.show("welcome", status=status, lacking=lacking)
    mark_seen(visit.db, plan.run.id)
    tray = next((tray for tray in Tray if tray == visit.query.get("tray")), Tray.DUE)
    last_due = visit.days.today + timedelta(headlines.TO_DO_DAYS - 1)
    page = visit.page
    lines, total = lines_in_tray(visit.db, tray, last_due, visit.search, (page - 1) * _DAYS_A_PAGE, _DAYS_A_PAGE)
    if page > 1 and not lines:  # its last order has just been dealt with
        return visit.go(visit.here(page=None))
    suppliers = [(code, plan.order_groups(own)) for code, own in grouped(lines, lambda line: line.supplier).items()]
    return visit.show(
        "today",
        status=status,
        plan=plan,
        ahead=spread(plan.periods[0]),
        loads=workloads(plan),
        severities=Counter(finding.severity for _, finding in plan.exceptions),
        is_outdated=is_outdated(visit.db, plan.run),
        tray=tray,
        totals=tray_totals(visit.db, last_due),
        last_due=last_due,
        suppliers=Paged(suppliers, page, total, _DAYS_A_PAGE),
        tentative=headlines.tentative_work(
            plan, [r for r in plan.periods[0].tentative.purchase_orders if r.day <= last_due]
        ),
        assumed=only_taken_as_placed(visit.db, lines) if tray == Tray.AWAITED else (),
        doubling=doubling_lines(visit.db),
    )


@router.get("/attention")
def attention(visit: Visit) -> Response:
    found = searched(
        (finding for _, finding in visit.plan.exceptions) if visit.plan else (),
        visit.search,
        lambda f: (labels.PRIORITIES[f.severity], labels.kind_name(f.kind), f.message, f.reason, f.item, f.number),
    )
    return visit.show("attention", plan=visit.plan, findings=page_of(found, visit.page))


@router.post("/rejected/{number}/dismiss")
def dismiss(visit: Visit, number: int) -> Response:
    dismiss_rejection(visit.db, number, visit.user.name)
    return visit.go("/", Notice("The rejected file is dismissed."))
