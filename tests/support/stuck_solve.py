"""Stands in for the web page's planning process: a real live run, stuck as a solver is while it hears no signal."""

import signal
import threading

from scope3db.db import Database
from scope3db.services.runs.pipeline import plan_live


def plan_until_killed(place, request, writer):
    def stick(round_):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        writer.send(round_)
        threading.Event().wait()

    with Database.open(place) as db:
        plan_live(db, request.as_of, request.flags, stick)
