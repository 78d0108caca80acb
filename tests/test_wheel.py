"""The wheel holds the whole package, and plans and serves without the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
import time
from pathlib import Path

from scope3db.db import Database, Role
from scope3db.services.accounts import add_user
from support.report_reading import Report
from support.shop import SHOP, write_sheets
from support.website import PASSWORD, Browser

ROOT = Path(__file__).parents[1]
SIDE_FOLDERS = ("importers", "jobs", "migrations", "reports")
PROGRAM = """
import json, site, sys
site.sethelper()  # Pyomo uses the built-in `help`, which -S leaves out
import scope3db

scope3db.import_files("shop", db="plant.sqlite")
run = scope3db.plan("2026-01-01", db="plant.sqlite")
scope3db.report("plan.xlsx", db="plant.sqlite")
first = run.purchase_orders[0]
files = [module.__file__ for name, module in sys.modules.items() if name.partition(".")[0] == "scope3db"]
terms = [first.part, first.quantity, str(first.ordered_on)]
print(json.dumps({"number": first.number, "terms": terms, "files": files}))
"""


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_under(folder):
    return {file.relative_to(folder) for file in folder.rglob("*") if file.is_file()}


def test_the_installed_wheel_plans_reports_and_serves(tmp_path):
    source, installed, plant = tmp_path / "source", tmp_path / "installed", tmp_path / "plant"
    # A build leaves files beside its source, so it gets a copy.
    for name in ("scope3db", *SIDE_FOLDERS):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    expected = files_under(source / "scope3db")
    expected |= {name / file for name in SIDE_FOLDERS for file in files_under(source / name)}

    python("-m", "build", "--wheel", "--no-isolation", "--skip-dependency-check", "--outdir", tmp_path, cwd=source)
    shutil.rmtree(source)
    [wheel] = tmp_path.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", installed, wheel)
    assert files_under(installed / "scope3db") == expected
    assert list((installed / "bin").glob("scope3db*"))

    write_sheets(plant / "shop", **SHOP)
    # -S skips the .pth files, through which an editable install would supply whatever the wheel lacks.
    path = os.pathsep.join([str(installed), *site.getsitepackages()])
    there = {"cwd": plant, "env": {**os.environ, "PYTHONPATH": path}}
    result = json.loads(python("-S", "-c", PROGRAM, **there))
    assert result["files"] and all(Path(file).is_relative_to(installed) for file in result["files"])
    assert result["terms"] == ["rotor", 8, "2026-01-04"]  # for order A, as worked out in support/shop.py
    assert result["number"] in [row["Number"] for row in Report(plant / "plan.xlsx").rows("Purchase orders")]

    with Database.open(plant / "plant.sqlite") as db:
        add_user(db, "ann", Role.PLANNER, PASSWORD)
    write_sheets(plant / "inbox", quotes="supplier,part,price | cheap,rotor,much")
    serve = [sys.executable, "-S", "-m", "scope3db", "serve", "--schedule", "--port", "0", "--db", "plant.sqlite"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True, **there) as server:
        try:
            browser = Browser(address := server.stdout.readline().split()[-1])
            assert address.startswith("http://127.0.0.1:")
            assert result["number"] in browser.log_in("ann").text
            assert "--accent" in browser.http.get("/static/style.css").text
            assert any("quotes.csv was rejected" in browser.get("/").text or time.sleep(0.5) for _ in range(120))
        finally:
            server.terminate()
    assert server.returncode == 0
