"""The stochastic planner and those that it is measured against, all called as `solve` is."""
