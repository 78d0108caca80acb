"""The package's source, parsed once. grimp cannot follow the mapping of the side folders into the package."""

import ast
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
_HOLD_STATEMENTS = ("body", "orelse", "finalbody", "handlers", "cases")


@cache
def modules():
    """By module name: its file, and its imports and classes at any depth."""
    found = {}
    for folder in ("scope3db", "importers", "jobs", "migrations", "reports"):
        for file in (ROOT / folder).rglob("*.py"):
            parts = file.relative_to(ROOT).with_suffix("").parts
            name = ".".join(parts if folder == "scope3db" else ("scope3db", *parts)).removesuffix(".__init__")
            found[name] = file, list(_imports_and_classes(ast.parse(file.read_bytes())))
    return found


def _imports_and_classes(node):
    if isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef):
        yield node
    for field in _HOLD_STATEMENTS:
        for child in getattr(node, field, ()):
            yield from _imports_and_classes(child)
