import json
import logging
import subprocess
import sys

import openpyxl
import pytest

import scope3db
from scope3db.cli import main
from support.cases import CASES
from support.shop import SHOP, day, write_sheets

COSTS = (
    "parts ordering inbound_freight outbound_freight inbound_carbon outbound_carbon manufacturing "
    "part_holding product_holding penalties overtime"
)
KEYS = (
    "run status as_of objective bound gap seconds scenarios quality revenue profit costs "
    "purchase_orders production shipments"
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """A command in an empty folder: its standard output, then its standard error."""
    monkeypatch.chdir(tmp_path)
    for name in ("scope3db", "apscheduler"):
        monkeypatch.setattr(logging.getLogger(name), "handlers", [])

    def command(line, *more, exits=0):
        try:
            code = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == exits, err
        return out, err

    return command


@pytest.fixture
def loaded(run, tmp_path, shop):
    (tmp_path / "scope3db.sqlite").write_bytes(shop.db.image())
    return run


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_plan_prints_one_json_object_and_its_progress_apart(run, method):
    run("import", CASES / "by-hand")
    out, err = run(
        f"plan --as-of 2026-01-01 --json --method {method} --solver highs --gap 0 --time-limit 60 --workers 1"
    )
    result = json.loads(out)
    assert set(KEYS.split()) <= result.keys() and list(result["costs"]) == COSTS.split()
    assert (result["run"], result["status"], result["as_of"]) == (1, "optimal", "2026-01-01")
    assert result["profit"] == pytest.approx(2079.80) == result["revenue"] - sum(result["costs"].values())
    assert result["shipments"][0].keys() == {
        "number",
        "order",
        "quantity",
        "shipped_on",
        "mode",
        "arrives_on",
        "status",
    }
    assert sum(row["quantity"] for row in result["purchase_orders"]) == 12
    assert all(word in err for word in ("round", "bound", "gap"))


def test_plan_with_a_file_is_a_draft_with_a_report(loaded, tmp_path):
    loaded("plan --as-of 2026-01-01")
    more = write_sheets(tmp_path / "more", orders="order,quantity | B,4") / "orders.csv"
    out, _ = loaded("plan --as-of 2026-01-01 --json --out what-if.xlsx --with", more)
    assert sum(row["quantity"] for row in json.loads(out)["shipments"]) == 6
    assert "Changes" in openpyxl.load_workbook(tmp_path / "what-if.xlsx", read_only=True).sheetnames
    assert [(run["kind"], run["reason"]) for run in json.loads(loaded("runs --json")[0])][1] == (
        "draft",
        "What if: orders.csv.",
    )
    assert json.loads(loaded("status --json")[0])["in_force"]["run"] == 1


def test_replay_prints_its_periods_and_can_be_reported_afterwards(loaded, tmp_path):
    result = json.loads(loaded("replay --json --planner heuristic")[0])
    assert [period["as_of"] for period in result["periods"]] == ["2026-01-01", "2026-01-21", "2026-02-10"]
    assert result["profit"] == pytest.approx(sum(period["profit"] for period in result["periods"]))
    loaded("report --run 2 --out replay.xlsx")
    assert (tmp_path / "replay.xlsx").exists() and "replay (heuristic)" in loaded("runs")[0]
    assert "none yet" in loaded("status")[0]


def test_status_fails_from_a_failed_run_until_a_good_one(loaded):
    loaded("schedule --once --as-of 2026-01-01")
    assert "calendar has run out" in loaded("schedule --once --as-of 2026-04-01", exits=1)[1]
    assert "run 2 as of 2026-04-01 failed" in loaded("status", exits=1)[0]
    assert "recorded as failed" in loaded("plan --as-of 2026-04-01", exits=1)[1]
    loaded("plan --as-of 2026-01-02")
    assert "run 4 as of 2026-01-02" in loaded("status")[0]


@pytest.mark.parametrize(
    "line",
    ["", "plan --as-of 1/2/26", "plan --gap 5", "plan --scenarios 0", "plan --time-limit nan", "demo --case nine",
     "plan --workers 2 --cluster here", "schedule --as-of 2026-01-01"],
)  # fmt: skip
def test_wrong_usage_exits_2(run, line):
    assert "usage:" in run(line, exits=2)[1]


@pytest.mark.parametrize("command", ["plan", "replay", "status", "runs"])
def test_with_no_database_a_command_says_so_and_creates_none(run, tmp_path, command):
    assert "There is no database" in run(command, exits=1)[1]
    assert list(tmp_path.iterdir()) == []


def test_the_demo_delivers_every_aircraft_on_time_and_leaves_a_real_database_alone(loaded, tmp_path):
    mine = (tmp_path / "scope3db.sqlite").read_bytes()
    (tmp_path / "demo.sqlite").write_text("left by an earlier demo")
    out, _ = loaded("demo --out .")
    assert "No exceptions." in out
    assert "111 of 111" in out and all(f"P{n}" in out for n in range(1, 6))
    assert (
        str(tmp_path / "report.xlsx") in out
        and openpyxl.load_workbook(tmp_path / "report.xlsx", read_only=True).sheetnames
    )
    assert [run["status"] for run in json.loads(loaded("--db demo.sqlite runs --json")[0])] == ["optimal"] * 5
    assert (tmp_path / "scope3db.sqlite").read_bytes() == mine


def test_the_factory_demo_says_that_it_is_invented_and_gives_a_plan_to_act_on(run, tmp_path):
    out, err = run("demo --case factory --out .")
    assert "invented" in err and "24 of 24" in out and "Composite layup is the bottleneck" in out
    sheets = openpyxl.load_workbook(tmp_path / "report.xlsx", read_only=True).sheetnames
    assert {"To do", "Resources", "Order supply", "Make or buy"} <= set(sheets)


@pytest.mark.parametrize(("command", "unwanted"), [("--help", "sqlalchemy"), ("status", "alembic")])
def test_quick_commands_load_nothing_slow(loaded, command, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "scope3db", command], capture_output=True, text=True
    )
    modules = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "scope3db" in modules
    assert not modules & {unwanted, "numpy", "scipy", "pyomo", "highspy", "openpyxl", "xlsxwriter"}


def test_the_python_interface(tmp_path):
    db, files = tmp_path / "plant.sqlite", write_sheets(tmp_path / "shop", **SHOP)
    assert scope3db.import_files(files, db=db, dry_run=True).added > 0 and not db.exists()
    scope3db.import_files(files, db=db)
    ambiguous = write_sheets(tmp_path / "more", orders="order,deadline | C,05/02/2026")
    with pytest.raises(scope3db.ImportRefused):
        scope3db.import_files(ambiguous, db=db)
    assert scope3db.import_files(ambiguous, db=db, dates="day-first").changed == 0
    run = scope3db.plan("2026-01-01", db=db, method="extensive")
    assert isinstance(run, scope3db.Run) and (run.as_of, run.purchase_orders[0].ordered_on) == (day(1), day(4))
    assert scope3db.report(tmp_path / "plan.xlsx", db=db).exists()
    assert scope3db.replay(db=db).periods[0].profit == pytest.approx(run.profit)
    for bad in ({"as_of": "soon"}, {"method": "guess"}, {"gap": -1}, {"scenarios": 0}):
        with pytest.raises(scope3db.Scope3Error):
            scope3db.plan(db=db, **bad)
