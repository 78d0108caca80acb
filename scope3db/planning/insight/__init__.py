"""Says in plain words what a plan means: what goes wrong and why, what was passed over, what is held ahead."""

from .explanation import explain
from .records import (
    Booked,
    Finding,
    Hedge,
    Insight,
    Names,
    OrderOutlook,
    Renegotiation,
    Source,
    Store,
    rank_findings,
)

__all__ = [
    "Booked",
    "Finding",
    "Hedge",
    "Insight",
    "Names",
    "OrderOutlook",
    "Renegotiation",
    "Source",
    "Store",
    "explain",
    "rank_findings",
]
