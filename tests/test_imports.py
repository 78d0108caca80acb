"""No two files import each other, and what does not solve loads no solver."""

import ast
import subprocess
import sys
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path

import scope3db

ROOT = Path(__file__).parents[1]


def source_files():
    """By module name. grimp cannot follow the mapping of the side folders into the package, so they are read here."""
    for folder in ("scope3db", "importers", "jobs", "migrations", "reports"):
        for file in (ROOT / folder).rglob("*.py"):
            parts = file.relative_to(ROOT).with_suffix("").parts
            yield ".".join(parts if folder == "scope3db" else ("scope3db", *parts)).removesuffix(".__init__"), file


def imported(module, file, modules):
    """Imports inside functions and under TYPE_CHECKING count too."""
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{home}.{alias.name}" if f"{home}.{alias.name}" in modules else home for alias in node.names)


def test_no_two_files_import_each_other():
    files = dict(source_files())
    edges = {(module, other) for module, file in files.items() for other in imported(module, file, files)}
    assert ("scope3db.cli.report", "scope3db.reports") in edges  # from inside a function, into a side folder
    assert sorted((one, other) for one, other in edges if one < other and (other, one) in edges) == []


def test_importing_and_reporting_load_no_solver_and_no_pandas():
    code = "import sys, scope3db.reports; from scope3db import *; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "scope3db.api" in loaded and not {"pyomo", "highspy", "pandas"} & set(loaded)


def test_the_version_is_the_installed_one():
    assert scope3db.__version__ == version("scope3db")


def test_the_parser_loads_no_other_room():
    code = "import sys, scope3db.cli; scope3db.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("scope3db.")} == {"cli", "errors"}
