"""The planners that the stochastic one is measured against."""
