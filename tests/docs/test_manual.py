"""The README's examples run, and the manual's links lead somewhere."""

import re
from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def example(language):
    section = PAGES[0].read_text(encoding="utf-8").partition("## Use it")[2]
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def has_purchase_orders(report):
    book = openpyxl.load_workbook(report, read_only=True)
    found = any("PO-000001" in row for row in book["Purchase orders"].values)
    book.close()
    return found


def test_the_readme_commands(shell):
    for line in example("sh").splitlines():
        if not line.startswith("scope3db schedule"):  # it never ends
            shell(line)
    assert has_purchase_orders("plan.xlsx")


def test_the_readme_python(shell, capsys):
    shell(example("sh").splitlines()[0])
    exec(example("python"), {})
    assert "PO-000001 " in capsys.readouterr().out
    assert has_purchase_orders("plan.xlsx")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_what_if_sweep(shell, capsys):
    shell(example("sh").splitlines()[0])
    section = (ROOT / "docs" / "planning.md").read_text(encoding="utf-8").partition("### DataFrames")[2]
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], {})
    _, profits, spends = zip(*(map(float, line.split()) for line in capsys.readouterr().out.splitlines()), strict=True)
    assert profits[0] > profits[1] > profits[2] and 0 < spends[0] < spends[1] < spends[2]
    assert len(shell("scope3db imports").splitlines()) == 1
