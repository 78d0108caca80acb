"""The stochastic planner and those that it is measured against, all called as `scope3db.planning.solve` is."""

from .catalogue import PLANNERS, Planner, plan_on_the_mean

__all__ = ["PLANNERS", "Planner", "plan_on_the_mean"]
