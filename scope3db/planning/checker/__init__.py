"""Walks a plan day by day, verifies every rule and recomputes every amount, without any of the model's code."""

from .audit import check

__all__ = ["check"]
