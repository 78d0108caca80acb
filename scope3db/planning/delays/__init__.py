"""Carries a plan out over sampled delays. It judges the choice of slack, and so shares no code with it."""

from .carrying_out import ActualDays, PendingRows
from .chances import OrderChance, on_time_chances
from .draws import Consignment, DelayDraws

__all__ = ["ActualDays", "Consignment", "DelayDraws", "OrderChance", "PendingRows", "on_time_chances"]
