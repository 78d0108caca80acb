"""A frozen snapshot in, a frozen and checked plan out."""

from .entry import solve
from .outcome import Outcome, PlanningError, SolveOptions
from .plan import Plan
from .snapshot import Snapshot

__all__ = ["Outcome", "Plan", "PlanningError", "Snapshot", "SolveOptions", "solve"]
