import pytest

from scope3db.db import SHEETS
from scope3db.db.settings import SETTINGS
from scope3db.planning.snapshot import DisruptionKind, Sampling, ScenarioParameter


@pytest.mark.parametrize(
    ("sheet", "name", "kinds"), [("disruptions", "kind", DisruptionKind), ("scenarios", "parameter", ScenarioParameter)]
)
def test_planning_knows_every_choice_that_a_sheet_accepts(sheet, name, kinds):
    (column,) = (column for column in SHEETS[sheet].columns if column.name == name)
    assert set(column.choices) == set(kinds)


def test_planning_knows_every_way_of_sampling():
    assert set(SETTINGS["sampling"].choices) == set(Sampling)
