"""Rules for the source as a whole."""

import ast
from collections import defaultdict

from support.source import ROOT, modules


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file, nodes in modules().values():
        for node in nodes:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(file.relative_to(ROOT).as_posix())
    assert homes["Scope3Error"] == ["scope3db/errors.py"]
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
