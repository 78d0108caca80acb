import json
import shutil
import zipfile
from contextlib import closing

import openpyxl
import pytest

from scope3db.cli import main
from scope3db.db import Database
from scope3db.importers import import_files
from scope3db.planning.planners.catalogue import PLANNERS
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.simulation.comparison import compare_planners
from scope3db.services.simulation.line_up import line_up
from scope3db.services.simulation.replay import replay_periods
from scope3db.services.simulation.scores import Estimate
from scope3db.services.simulation.scratch import Scratch
from scope3db.services.simulation.trials import Playthrough
from support.cases import CASES

SEARCH = SolverFlags(solver="highs", gap=1e-6, workers=1)
SHEETS = {
    "periods": "period,start,end\nP1,2026-01-01,2026-01-10\nP2,2026-01-11,2026-01-20\nP3,2026-01-21,2026-01-30\n",
    "quotes": "supplier,part,price,lead_time_days,quality\ncheap,rotor,20,2,8\ndear,rotor,30,1,9\n",
    "orders": (
        "order,customer,product,quantity,deadline,known_from\n"
        "booked-1,acme,drone,3,2026-01-09,\nbooked-2,acme,drone,1,2026-01-19,\nwalk-in,acme,drone,2,2026-01-19,2026-01-11\n"
    ),
    "forecast": "customer,product,period,mean,sd\nacme,drone,P2,2,1\nacme,drone,P3,2,1\n",
    "settings": "setting,value\nbase_quality,8\nquality_sensitivity,0.5\nscenarios,5\n",
}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    shutil.copytree(CASES / "by-hand", folder / "plant")
    for sheet, text in SHEETS.items():
        (folder / "plant" / f"{sheet}.csv").write_text(text)
    with Database.open(folder / "plant.sqlite", create=True) as db:
        import_files(db, [folder / "plant"])
    return str(folder / "plant.sqlite")


@pytest.fixture(scope="module")
def comparison(url):
    with Database.open(url) as db:
        found = compare_planners(db, 3, SEARCH)
        assert not list_runs(db)
    return found


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_history_is_what_a_replay_gives(comparison, url, tmp_path, planner):
    with Database.open(shutil.copy(url, tmp_path / "copy.sqlite")) as db:
        replay = replay_periods(db, planner, SEARCH)
    score = comparison.history[planner]
    assert score.profit == pytest.approx(replay.profit)
    assert (score.units_due, score.units_on_time) == (6, replay.units_on_time)


def test_in_a_future_each_planner_gets_the_orders_that_it_wins(comparison):
    for future in comparison.futures:
        assert len({score.units_due - score.units_won for score in future.values()}) == 1
        assert future["3scope"].units_won > future["heuristic"].units_won
        assert future["deterministic"].units_due == future["3scope"].units_due
        assert future["deterministic"].profit_less_charges >= future["3scope"].profit_less_charges - 0.05
        assert not any(score.overtaken_rules for score in future.values())
    assert len({future["heuristic"].profit for future in comparison.futures}) == 3


def test_a_future_is_revealed_period_by_period_and_replaces_the_orders_that_were_unbooked(url, monkeypatch):
    seen, greedy = [], PLANNERS["heuristic"]

    def watched(snapshot, *args, **kwargs):
        seen.append(snapshot)
        return greedy(snapshot, *args, **kwargs)

    monkeypatch.setitem(PLANNERS, "heuristic", watched)
    with Database.open(url) as db, closing(Scratch.of(db)) as scratch:
        Playthrough(scratch, SEARCH, line_up(["heuristic"], ())).on_future(1)
    for number, snapshot in enumerate(seen):
        begun = {"P2", "P3"} & {period.period for period in snapshot.periods[: number + 1]}
        assert {period for _, period in snapshot.manufacturing_cost_factors} == begun
        assert {event.disruption.split("/")[1] for event in snapshot.disruptions} == begun
        assert {order.order.split("/")[1] for order in snapshot.orders if "/" in order.order} == begun
        assert {order.order for order in snapshot.orders if "/" not in order.order} == {"booked-1", "booked-2"}
    assert len(seen) == 3


def test_an_interval_is_students():
    estimate = Estimate.of([1, 2, 3, 6])
    assert (estimate.mean, estimate.low, estimate.high) == pytest.approx((3, -0.4374, 6.4374), abs=1e-4)
    assert Estimate.of([5]) == Estimate(5, None, None)


def test_advantages_are_paired(comparison):
    gains = [future["3scope"].profit - future["heuristic"].profit for future in comparison.futures]
    advantage = comparison.advantage("heuristic")
    assert advantage.difference == Estimate.of(gains)
    assert advantage.ahead == sum(gain > 0 for gain in gains)


def test_the_command_gives_the_same_figures_in_parallel_as_json_and_as_a_workbook(comparison, url, tmp_path, capsys):
    out = tmp_path / "planners.xlsx"
    flags = ["--futures", "3", "--workers", "2", "--solver", "highs", "--gap", "1e-6", "--json", "--out", str(out)]
    assert main(["--db", url, "compare", *flags]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert "Comparing" in printed.err
    assert {name: row["profit"] for name, row in result["planners"].items()} == pytest.approx(
        {name: score.profit for name, score in comparison.history.items()}
    )
    value = comparison.advantage("mean_scenario").difference
    assert result["futures"]["value_of_stochastic_solution"]["profit"]["mean"] == pytest.approx(value.mean)

    book = openpyxl.load_workbook(out)
    profits = next(row for row in book["History"].values if row[0] == "Profit")
    assert profits[1:5] == pytest.approx([score.profit for score in comparison.history.values()])
    each = [row[3] for row in book["Each future"].values if isinstance(row[0], int)]
    assert each == pytest.approx([score.profit for future in comparison.futures for score in future.values()])
    with zipfile.ZipFile(out) as parts:
        assert sum(name.startswith("xl/charts/chart") for name in parts.namelist()) == 5


def test_the_table_names_every_planner_and_says_that_quality_goes_unrewarded(comparison, url, capsys):
    assert main(["--db", url, "compare", "--solver", "highs", "--gap", "1e-6"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split() == ["Figure", "Deterministic", "3SCOPE", "Sequential", "Heuristic"]
    assert lines[2].split() == ["Profit", *(f"{score.profit:,.0f}" for score in comparison.history.values())]
    assert "earns nothing" in lines[-1]


def test_what_cannot_be_compared_is_explained(tmp_path, capsys):
    url = str(tmp_path / "one-period.sqlite")
    with Database.open(url, create=True) as db:
        import_files(db, [CASES / "by-hand"])
    assert main(["--db", url, "compare", "--futures", "2"]) == 1
    assert "only one period" in capsys.readouterr().err
    for flags, cause in ((["--out", "planners.pdf"], "ending in .xlsx"), (["--futures", "-1"], "a whole number")):
        with pytest.raises(SystemExit, match="2"):
            main(["--db", url, "compare", *flags])
        assert cause in capsys.readouterr().err


def test_the_command_adds_a_planner_for_each_number_of_safety_days(url, tmp_path, capsys):
    command = ["--db", url, "compare", "--from", "2026-01-21", "--solver", "highs", "--safety-days"]
    assert main([*command, "2", "0", "--out", str(tmp_path / "planners.xlsx")]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[-6:] == ["Safety", "days", "0", "Safety", "days", "2"]
    with pytest.raises(SystemExit):
        main([*command, "366"])
    assert "from 0 to 365" in capsys.readouterr().err
