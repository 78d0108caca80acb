"""What the report calls each cost, priority, exception, state and cause."""

from .toolkit.style import Tone

# The paper's Figure 15, with ordering added: name, its abbreviation there, and meaning.
COSTS = {
    "parts": ("Parts", "TPPC", "Prices of the parts ordered"),
    "ordering": ("Ordering", "", "Suppliers' fixed cost for each order"),
    "part_holding": ("Holding parts", "TICB", "Keeping parts in stock"),
    "product_holding": ("Holding products", "TICF", "Keeping finished units in stock"),
    "manufacturing": ("Manufacturing", "TMC", "Building, without the parts"),
    "inbound_freight": ("Freight in", "TTCB", "From suppliers to the plant"),
    "outbound_freight": ("Freight out", "TTCF", "From the plant to customers"),
    "inbound_carbon": ("Carbon in", "TECB", "Carbon price on transport from suppliers"),
    "outbound_carbon": ("Carbon out", "TECF", "Carbon price on transport to customers"),
    "penalties": ("Penalties", "TPC", "For delivering after the original deadline"),
}

PRIORITIES = {"act": "Act now", "check": "Check", "note": "Note"}
PRIORITY_TONES = {"Act now": Tone.BAD, "Check": Tone.WARN, "Note": Tone.QUIET}

ORDER_KINDS = ("unserved", "put_off", "late", "at_risk")  # the exceptions that have a cause worth naming

# By kind of exception: its name, and what its cost is.
_KINDS = {
    "unserved": ("Not delivered", "revenue lost"),
    "put_off": ("Put off", "expected penalty"),
    "late": ("Late", "penalty"),
    "renegotiated": ("Renegotiated", "penalty"),
    "at_risk": ("Order at risk", "revenue at risk"),
    "loses_money": ("Loses money", "loss"),
    "purchase_at_risk": ("Purchase at risk", "order value"),
    "store_full": ("Store full", ""),
    "beyond_horizon": ("Beyond horizon", "order value"),
    "breach": ("Firm row", ""),
    "frozen_replanned": ("Frozen row", ""),
}

STATES = {
    "on_time": "On time",
    "late": "Late",
    "put_off": "Put off",
    "unserved": "Not delivered",
    "at_risk": "At risk",
    "later": "Later period",
    "beyond_horizon": "Beyond horizon",
}
STATE_TONES = {
    "On time": Tone.GOOD,
    "Late": Tone.BAD,
    "Put off": Tone.BAD,
    "Not delivered": Tone.BAD,
    "At risk": Tone.WARN,
}

_CAUSES = {"lot_size": "Minimum or pack", "firm": "Already fixed", "gap": "Within the gap", "validity": "Quote dates"}


def kind_name(kind: str) -> str:
    return _KINDS[kind][0] if kind in _KINDS else _plain(kind)


def cost_meaning(kind: str) -> str:
    return _KINDS[kind][1] if kind in _KINDS else ""


def cause_name(cause: str | None) -> str | None:
    return cause and _CAUSES.get(cause, _plain(cause))


def _plain(code: str) -> str:
    return code.replace("_", " ").capitalize()
