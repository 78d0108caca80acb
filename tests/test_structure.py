"""Rules for the source as a whole."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("scope3db", "importers", "jobs", "migrations", "reports")


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(file.relative_to(ROOT).as_posix())
    assert homes["Scope3Error"] == ["scope3db/errors.py"]
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
