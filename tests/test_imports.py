"""No two files import each other, every library is declared, and what does not solve loads no solver."""

import ast
import subprocess
import sys
from importlib.metadata import version
from importlib.util import resolve_name

import scope3db
from support.floors import floors
from support.source import modules

LIBRARY_OF = {"argon2": "argon2-cffi", "pydantic_core": "pydantic", "python_calamine": "python-calamine"}


def imported(module):
    """Imports inside functions and under TYPE_CHECKING count too."""
    file, nodes = modules()[module]
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{home}.{a.name}" if f"{home}.{a.name}" in modules() else home for a in node.names)


def test_no_two_files_import_each_other():
    edges = {(module, other) for module in modules() for other in imported(module)}
    assert ("scope3db.cli.report", "scope3db.reports") in edges  # from inside a function, into a side folder
    assert sorted((one, other) for one, other in edges if one < other and (other, one) in edges) == []


def test_every_library_in_use_is_declared_with_its_lowest_version():
    packages = {other.partition(".")[0] for module in modules() for other in imported(module)}
    libraries = {LIBRARY_OF.get(name, name) for name in packages - sys.stdlib_module_names - {"scope3db"}}
    assert "sqlalchemy" in libraries and libraries - floors().keys() == set()
    assert [library for library, lowest in floors().items() if lowest is None] == []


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
