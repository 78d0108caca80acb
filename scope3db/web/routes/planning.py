"""Planning now: the form, the progress and the way to stop."""

from fastapi import APIRouter
from starlette.responses import Response

from scope3db.errors import BusyError, Scope3Error
from scope3db.services.runs.solver_flags import SolverFlags

from ..rendering import render
from ..solving import PlanRequest
from ..visit import Visit

router = APIRouter()


@router.get("/plan")
def plan_page(visit: Visit) -> Response:
    return visit.show("plan", fault="", is_ahead=False)


@router.get("/plan/progress")
def progress(visit: Visit) -> Response:
    """The part of the page that its script renews."""
    return render("progress", visit=visit)


@router.post("/plan")
def start(visit: Visit) -> Response:
    fields, is_draft = visit.fields, "draft" in visit.fields
    try:
        as_of = fields.day("as_of", "The day") or visit.days.to_plan
        if as_of > visit.days.to_plan and not is_draft and fields.text("confirmed") != str(as_of):
            return visit.show("plan", fault="", is_ahead=as_of)
        flags = SolverFlags(time_limit=fields.number("time_limit", "The time limit"))
        visit.site.solves.start(PlanRequest(visit.user.name, as_of, is_draft, flags))
    except BusyError:
        pass  # a double click, or someone else's run: either way the page shows it
    except Scope3Error as error:
        return visit.show("plan", 422, fault=str(error), is_ahead=False)
    return visit.go("/plan")


@router.post("/plan/stop")
def stop(visit: Visit) -> Response:
    running = visit.site.solves.running
    if running and visit.fields.text("solve") == str(running.number):  # an old page must not stop a later run
        running.stop(visit.user.name)
    return visit.go("/plan")
