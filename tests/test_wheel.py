"""The wheel holds the whole package, and plans without the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

from support.report_reading import Report
from support.shop import SHOP, write_sheets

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


def test_the_installed_wheel_plans_and_reports(tmp_path):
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
    result = json.loads(python("-S", "-c", PROGRAM, cwd=plant, env={**os.environ, "PYTHONPATH": path}))
    assert result["files"] and all(Path(file).is_relative_to(installed) for file in result["files"])
    assert result["terms"] == ["rotor", 8, "2026-01-04"]  # for order A, as worked out in support/shop.py
    assert result["number"] in [row["Number"] for row in Report(plant / "plan.xlsx").rows("Purchase orders")]
