"""What the report calls each cost, priority, exception, state and cause."""

from scope3db.planning.insight.records import FindingKind, OrderState, Severity

from .toolkit.style import Tone

# The paper's Figure 15, with ordering and overtime added: name, its abbreviation there, and meaning.
COSTS = {
    "parts": ("Parts", "TPPC", "Prices of the parts ordered"),
    "ordering": ("Ordering", "", "Suppliers' fixed cost for each order"),
    "part_holding": ("Holding parts", "TICB", "Keeping parts in stock"),
    "product_holding": ("Holding products", "TICF", "Keeping finished units in stock"),
    "manufacturing": ("Manufacturing", "TMC", "Building, without the parts"),
    "overtime": ("Overtime", "", "Hours of resources beyond their regular ones"),
    "inbound_freight": ("Freight in", "TTCB", "From suppliers to the plant"),
    "outbound_freight": ("Freight out", "TTCF", "From the plant to customers"),
    "inbound_carbon": ("Carbon in", "TECB", "Carbon price on transport from suppliers"),
    "outbound_carbon": ("Carbon out", "TECF", "Carbon price on transport to customers"),
    "penalties": ("Penalties", "TPC", "For delivering after the original deadline"),
}

PRIORITIES = {Severity.ACT: "Act now", Severity.CHECK: "Check", Severity.NOTE: "Note"}
PRIORITY_TONES = {"Act now": Tone.BAD, "Check": Tone.WARN, "Note": Tone.QUIET}

# The exceptions that have a cause worth naming.
ORDER_KINDS = (FindingKind.UNSERVED, FindingKind.PUT_OFF, FindingKind.LATE, FindingKind.AT_RISK)

# The advice on open purchase orders, which To do lists too.
ADVICE_KINDS = (FindingKind.BRING_FORWARD, FindingKind.PUT_BACK, FindingKind.REDUCE, FindingKind.CANCEL)

# By kind of exception: its name, and what its cost is.
_KINDS = {
    FindingKind.UNSERVED: ("Not delivered", "revenue lost"),
    FindingKind.PUT_OFF: ("Put off", "expected penalty"),
    FindingKind.LATE: ("Late", "penalty"),
    FindingKind.RENEGOTIATED: ("Renegotiated", "penalty"),
    FindingKind.AT_RISK: ("Order at risk", "revenue at risk"),
    FindingKind.LOSES_MONEY: ("Loses money", "loss"),
    FindingKind.PURCHASE_AT_RISK: ("Purchase at risk", "order value"),
    FindingKind.BRING_FORWARD: ("Bring forward", "extra spend"),
    FindingKind.PUT_BACK: ("Put back", "holding saved"),
    FindingKind.REDUCE: ("Reduce", "saving"),
    FindingKind.CANCEL: ("Cancel", "saving"),
    FindingKind.SURPLUS: ("Surplus", "value"),
    FindingKind.STORE_FULL: ("Store full", ""),
    FindingKind.BEYOND_HORIZON: ("Beyond horizon", "order value"),
    FindingKind.BREACH: ("Firm row", ""),
    FindingKind.FROZEN_REPLANNED: ("Frozen row", ""),
}

STATES = {
    OrderState.ON_TIME: "On time",
    OrderState.LATE: "Late",
    OrderState.PUT_OFF: "Put off",
    OrderState.UNSERVED: "Not delivered",
    OrderState.AT_RISK: "At risk",
    OrderState.LATER: "Later period",
    OrderState.BEYOND_HORIZON: "Beyond horizon",
    OrderState.CANCELLED: "Cancelled",
    OrderState.CLOSED: "Closed",
}
NOTHING_DUE = "Nothing due"
STATE_TONES = {
    "On time": Tone.GOOD,
    "Late": Tone.BAD,
    "Put off": Tone.BAD,
    "Not delivered": Tone.BAD,
    "At risk": Tone.WARN,
    "Cancelled": Tone.QUIET,
    "Closed": Tone.QUIET,
    NOTHING_DUE: Tone.QUIET,
}

_CAUSES = {
    "lot_size": "Minimum or pack",
    "min_value": "Minimum value",
    "firm": "Already fixed",
    "gap": "Within the gap",
    "validity": "Quote dates",
    "resource": "Resource hours",
    "never_fits": "Never fits a day",
    "cheaper": "Cost",
}


def kind_name(kind: FindingKind) -> str:
    return _KINDS[kind][0] if kind in _KINDS else _plain(kind)


def cost_meaning(kind: FindingKind) -> str:
    return _KINDS[kind][1] if kind in _KINDS else ""


def cause_name(cause: str | None) -> str | None:
    return cause and _CAUSES.get(cause, _plain(cause))


def _plain(code: str) -> str:
    return code.replace("_", " ").capitalize()
