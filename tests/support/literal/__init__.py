"""The planning model word for word: a column for each day, quote and mode, and binaries for quality.

It is slow on purpose, and shares no code with the product's model or its checker, so that it can judge both.
"""

from .model import Context, Solution, extensive_form, scenario_model, solve_literally
from .scenarios import Scenario, sheet_scenarios

__all__ = ["Context", "Scenario", "Solution", "extensive_form", "scenario_model", "sheet_scenarios", "solve_literally"]
