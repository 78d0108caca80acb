"""Import files, plan, and read runs. Send a token from `scope3db users token NAME` as a bearer token."""

import asyncio
import tempfile
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response, UploadFile
from fastapi.security import HTTPBearer
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse

from scope3db.importers import ImportRefused
from scope3db.services.importing import Problem
from scope3db.services.runs.delivery import mark_seen
from scope3db.services.runs.history import find_run, list_runs, run_json
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.runs.views import stored_run

from ..site import Site
from ..solving import PlanRequest, Solve
from ..uploads import UploadedFiles

router = APIRouter(
    prefix="/api",
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # for the description: the guard has checked the token
    responses={401: {"description": "No valid token"}, 422: {"description": "Refused; `detail` says why"}},
)
_VIEWER: dict[int | str, dict[str, Any]] = {403: {"description": "The token is a viewer's"}}


class PlanOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    as_of: date | None = Field(None, ge=date(1970, 1, 1), lt=date(2200, 1, 1), description="Today by default")
    draft: bool = Field(False, description="Change neither inputs nor ledger")
    scenarios: int | None = Field(None, gt=0, le=100_000)
    gap: float | None = Field(None, ge=0, le=1)
    time_limit: float | None = Field(None, gt=0, description="In seconds")
    wait: bool = Field(True, description="If false, answer at once; `GET /api/plans/latest` then tells how it goes")


class PlanState(BaseModel):
    state: Literal["running", "done", "failed", "stopped"]
    run: int | None = Field(description="Its number, once it is done")
    gap: float | None = Field(description="After the latest round")
    detail: str | None = Field(description="Why it failed")


class ImportRemark(BaseModel):
    cause: str
    file: str | None
    sheet: str | None
    cell: str | None
    value: str | None


class ImportAnswer(BaseModel):
    number: int | None = Field(description="Null for a dry run")
    added: int
    changed: int
    removed: int
    warnings: list[ImportRemark]
    notes: list[ImportRemark]


class ImportFaults(BaseModel):
    detail: str
    problems: list[ImportRemark] = []


def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]


def _only(*options: str) -> Any:
    """Refuse any other option: a mistyped or misplaced `dry_run` or `draft` must not make a trial the real thing."""

    async def check(request: Request) -> None:
        if unknown := request.query_params.keys() - set(options):
            raise HTTPException(422, f"The query has no option {min(unknown)}.")
        if misplaced := (await request.form()).keys() - {"files"}:
            raise HTTPException(422, f"The form has no field {min(misplaced)}.")

    return Depends(check)


@router.get("/runs")
def runs(site: TheSite, last: Annotated[int | None, Query(gt=0, lt=2**31)] = None) -> list[dict[str, Any]]:
    """Every run or the `last` few, oldest first, as `scope3db runs --json` prints them."""
    return [run_json(run) for run in list_runs(site.db, last)]


@router.get("/runs/{number}", response_model=dict[str, Any], responses={404: {"description": "No such run"}})
def run(site: TheSite, number: int) -> Response:
    """One run, as `scope3db plan --json` printed it. A failed run gives 422 with its cause."""
    if find_run(site.db, number) is None:
        raise HTTPException(404, f"There is no run {number}.")
    answer = JSONResponse(stored_run(site.db, number).to_json())
    mark_seen(site.db, number)
    return answer


@router.post(
    "/imports",
    dependencies=[_only("dry_run", "table", "decimal", "dates", "encoding", "create", "replace")],
    response_model=ImportAnswer,
    responses={**_VIEWER, 422: {"model": ImportFaults}},
)
def import_files(
    request: Request,
    site: TheSite,
    files: list[UploadFile],
    dry_run: bool = False,
    table: Annotated[str | None, Query(description="As `--as TABLE`")] = None,
    decimal: Literal["point", "comma"] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    encoding: str | None = None,
    create: bool = False,
    replace: bool = False,
) -> ImportAnswer | Response:
    """Import the files as one transaction, under the token's user. The options are those of `scope3db import`."""

    def remarks(problems: tuple[Problem, ...]) -> list[ImportRemark]:
        return [ImportRemark(**{k: v and saved.without_folder(v) for k, v in asdict(p).items()}) for p in problems]

    options = {"sheet": table, "decimal": decimal, "dates": dates, "encoding": encoding, "create": create}
    with tempfile.TemporaryDirectory() as folder:
        saved = UploadedFiles.save(Path(folder) / "upload", ((each.filename, each.file) for each in files))
        try:
            done = saved.import_into(
                site.db, user=request.state.account.name, dry_run=dry_run, replace=replace, **options
            )
        except ImportRefused as refusal:
            faults = ImportFaults(detail=str(refusal).partition("\n")[0], problems=remarks(refusal.problems))
            return JSONResponse(faults.model_dump(), 422)
    counts = {"added": done.added, "changed": done.changed, "removed": done.removed}
    return ImportAnswer(number=done.number, warnings=remarks(done.warnings), notes=remarks(done.notes), **counts)


@router.post(
    "/plans",
    dependencies=[_only()],
    response_model=dict[str, Any],
    responses={**_VIEWER, 202: {"model": PlanState}, 409: {"description": "Another run is in progress"}},
)
async def plan(request: Request, site: TheSite, options: PlanOptions | None = None) -> Response:
    """Make a run, and answer as `scope3db plan --json` does."""
    options = options or PlanOptions.model_validate({})
    flags = SolverFlags(scenarios=options.scenarios, gap=options.gap, time_limit=options.time_limit)
    asked = PlanRequest(request.state.account.name, options.as_of, options.draft, flags)
    solve = await run_in_threadpool(site.solves.start, asked)
    if not options.wait:
        return JSONResponse(_state(solve).model_dump(), 202, {"Location": "/api/plans/latest"})
    while not solve.ended.is_set():
        await asyncio.sleep(0.1)
    if solve.run:
        return await run_in_threadpool(run, site, solve.run)
    raise HTTPException(409 if solve.failure and solve.failure.was_busy else 422, _state(solve).detail)


@router.get("/plans/latest", responses={404: {"description": "None has been asked for since the server started"}})
def latest_plan(site: TheSite) -> PlanState:
    """How the run that was last asked of this server is going."""
    if site.solves.latest is None:
        raise HTTPException(404, "No run has been asked for since the server started.")
    return _state(site.solves.latest)


def _state(solve: Solve) -> PlanState:
    state = solve.state
    causes = {"stopped": f"{solve.stopped_by} stopped it.", "failed": solve.failure.cause if solve.failure else None}
    return PlanState(state=state, run=solve.run, gap=solve.gap, detail=causes.get(state))
