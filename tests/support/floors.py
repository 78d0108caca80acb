"""Prints pip's constraints for the lowest version of each library that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

_FOR_DEVELOPERS = ("bench", "test")


def floors():
    """By library that users may install: its lowest version, or None where pyproject.toml gives none."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [group for name, group in project["optional-dependencies"].items() if name not in _FOR_DEVELOPERS]
    return {
        re.match(r"[\w.-]+", line)[0].lower(): found[1] if (found := re.search(r">=([\w.]+)", line)) else None
        for group in (project["dependencies"], *extras)
        for line in group
    }


if __name__ == "__main__":
    for library, version in floors().items():
        print(f"{library}=={version}")
