"""The run that someone has asked for on the page or by the API: one at a time, in a process of its own."""

import math
import multiprocessing
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from multiprocessing.connection import Connection
from typing import Literal

from scope3db.db import Database
from scope3db.errors import BusyError, Scope3Error
from scope3db.planning.outcome import PlanningError, Round
from scope3db.services.runs.solver_flags import SolverFlags, check_flags
from scope3db.services.runs.under_way import forget_stopped_run

from .children import interrupt, start_child

GRACE_SECONDS = 3  # to leave by itself once it is told to stop


@dataclass(frozen=True)
class PlanRequest:
    user: str
    as_of: date | None = None
    draft: bool = False
    flags: SolverFlags = field(default_factory=SolverFlags)
    what_if: Callable[[Database], object] | None = None
    note: str = ""


@dataclass(frozen=True)
class _Failure:
    cause: str
    was_busy: bool


class Solve:
    def __init__(self, db: Database, place: str, request: PlanRequest, number: int) -> None:
        self.request, self.number = request, number
        self.rounds: list[Round] = []
        self.run: int | None = None
        self.failure: _Failure | None = None
        self.stopped_by: str | None = None
        self.ended = threading.Event()
        self._db, self._began, self._was_killed = db, time.monotonic(), False
        reader, writer = multiprocessing.Pipe(duplex=False)
        with writer:
            self._child = start_child(partial(_plan, place, request, writer))
        threading.Thread(target=self._listen, args=(reader,), daemon=True).start()

    @property
    def seconds(self) -> int:
        return round(time.monotonic() - self._began)

    @property
    def gap(self) -> float | None:
        gap = self.rounds[-1].gap if self.rounds else None
        return gap if gap is not None and math.isfinite(gap) else None

    @property
    def state(self) -> Literal["running", "done", "failed", "stopped"]:
        if not self.ended.is_set():
            return "running"
        return "done" if self.run else "stopped" if self.stopped_by else "failed"

    def stop(self, user: str) -> None:
        """Return once it has ended. A run that was already being saved may still be."""
        if not self.ended.is_set():
            self.stopped_by = user
            interrupt(self._child)
            if not self.ended.wait(GRACE_SECONDS):
                self._was_killed = True
                self._child.kill()
                self.ended.wait(GRACE_SECONDS)

    def _listen(self, reader: Connection) -> None:
        try:
            with reader, suppress(EOFError, OSError):
                while isinstance(news := reader.recv(), Round):
                    self.rounds.append(news)
                self.run, self.failure = (None, news) if isinstance(news, _Failure) else (news, None)
            self._child.join()
            if not (self.run or self.failure):
                self.failure = _Failure(
                    f"The planner ended without a result (exit code {self._child.exitcode}).", False
                )
            if self._was_killed:
                with suppress(Scope3Error):
                    forget_stopped_run(self._db)
        finally:
            self.ended.set()


class Solves:
    def __init__(self, db: Database) -> None:
        self.latest: Solve | None = None
        self._db, self._lock = db, threading.Lock()

    @property
    def running(self) -> Solve | None:
        return self.latest if self.latest and not self.latest.ended.is_set() else None

    def start(self, request: PlanRequest) -> Solve:
        check_flags(request.flags)
        with self._lock:
            if running := self.running:
                raise BusyError(f"{running.request.user} is planning already. Try again when that has finished.")
            place = self._db.location.url.render_as_string(hide_password=False)
            number = self.latest.number + 1 if self.latest else 1
            self.latest = Solve(self._db, str(self._db.location.file or place), request, number)
            return self.latest


def _plan(place: str, request: PlanRequest, writer: Connection) -> None:
    from scope3db.services.runs.pipeline import plan_draft, plan_live  # loads Pyomo

    try:
        with Database.open(place) as db:
            if request.draft:
                run = plan_draft(db, request.as_of, request.flags, writer.send, request.what_if, request.note)
            else:
                run = plan_live(db, request.as_of, request.flags, writer.send)
    except (Scope3Error, PlanningError, OSError) as error:
        writer.send(_Failure(str(error), isinstance(error, BusyError)))
    else:
        writer.send(run.number)
