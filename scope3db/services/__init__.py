"""One function and one transaction per use case. Each loads on first use."""

from typing import TYPE_CHECKING

from scope3db.lazy import lazy_exports

_EXPORTS = {
    "comparing": ("compare_planners",),
    "comparison": ("COST_NAMES", "ON_THE_MEAN", "OURS", "Advantage", "Comparison", "Score"),
    "deciding": ("Search",),
    "health": ("Status", "read_status"),
    "history": ("list_runs",),
    "replaying": ("replay_periods",),
    "results": ("Replay", "Run"),
    "running": ("PlannedRun", "plan_draft", "plan_live"),
    "schedule": ("calendar_notice", "mark_reported", "run_if_due", "run_to_report", "what_is_due"),
    "scratch": ("Scratch",),
    "facts": ("FactRefused", "drop_proposals", "firm_rows", "settle_fact", "undo_obstacle"),
}

if TYPE_CHECKING:
    from .comparing import compare_planners as compare_planners
    from .comparison import COST_NAMES as COST_NAMES
    from .comparison import ON_THE_MEAN as ON_THE_MEAN
    from .comparison import OURS as OURS
    from .comparison import Advantage as Advantage
    from .comparison import Comparison as Comparison
    from .comparison import Score as Score
    from .deciding import Search as Search
    from .facts import FactRefused as FactRefused
    from .facts import drop_proposals as drop_proposals
    from .facts import firm_rows as firm_rows
    from .facts import settle_fact as settle_fact
    from .facts import undo_obstacle as undo_obstacle
    from .health import Status as Status
    from .health import read_status as read_status
    from .history import list_runs as list_runs
    from .replaying import replay_periods as replay_periods
    from .results import Replay as Replay
    from .results import Run as Run
    from .running import PlannedRun as PlannedRun
    from .running import plan_draft as plan_draft
    from .running import plan_live as plan_live
    from .schedule import calendar_notice as calendar_notice
    from .schedule import mark_reported as mark_reported
    from .schedule import run_if_due as run_if_due
    from .schedule import run_to_report as run_to_report
    from .schedule import what_is_due as what_is_due
    from .scratch import Scratch as Scratch
else:
    __getattr__ = lazy_exports(__name__, _EXPORTS)
