"""One function and one transaction per use case. Each loads on first use."""

from typing import TYPE_CHECKING

from scope3db.lazy import lazy_exports

_EXPORTS = {
    "importing": (
        "Batch",
        "Change",
        "Edit",
        "ImportRecord",
        "ImportRefused",
        "ImportResult",
        "Origin",
        "Problem",
        "apply_import",
        "cell_name",
        "exported_rows",
        "fold",
        "import_changes",
        "list_imports",
        "nearest",
        "stored_codes",
        "stored_currency",
        "undo_import",
    ),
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
    "views": (
        "Booked",
        "Finding",
        "Hedge",
        "LedgerRow",
        "OrderOutlook",
        "PeriodView",
        "ProductionOrder",
        "PurchaseOrder",
        "Renegotiation",
        "RunView",
        "ShipmentOrder",
        "Source",
        "Store",
        "current_purchases",
        "run_view",
    ),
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
    from .importing import Batch as Batch
    from .importing import Change as Change
    from .importing import Edit as Edit
    from .importing import ImportRecord as ImportRecord
    from .importing import ImportRefused as ImportRefused
    from .importing import ImportResult as ImportResult
    from .importing import Origin as Origin
    from .importing import Problem as Problem
    from .importing import apply_import as apply_import
    from .importing import cell_name as cell_name
    from .importing import exported_rows as exported_rows
    from .importing import fold as fold
    from .importing import import_changes as import_changes
    from .importing import list_imports as list_imports
    from .importing import nearest as nearest
    from .importing import stored_codes as stored_codes
    from .importing import stored_currency as stored_currency
    from .importing import undo_import as undo_import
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
    from .views import Booked as Booked
    from .views import Finding as Finding
    from .views import Hedge as Hedge
    from .views import LedgerRow as LedgerRow
    from .views import OrderOutlook as OrderOutlook
    from .views import PeriodView as PeriodView
    from .views import ProductionOrder as ProductionOrder
    from .views import PurchaseOrder as PurchaseOrder
    from .views import Renegotiation as Renegotiation
    from .views import RunView as RunView
    from .views import ShipmentOrder as ShipmentOrder
    from .views import Source as Source
    from .views import Store as Store
    from .views import current_purchases as current_purchases
    from .views import run_view as run_view
else:
    __getattr__ = lazy_exports(__name__, _EXPORTS)
