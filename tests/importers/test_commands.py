"""The commands template, import, imports, undo and export."""

import json
from pathlib import Path

import pytest

from scope3db.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(*words, exits=0):
        code = main(list(words))
        printed = capsys.readouterr()
        assert code == exits, printed
        return printed

    return command


def test_from_template_to_export(run):
    run("template", "evtol.xlsx", "--example")
    assert "--force" in run("template", "evtol.xlsx", exits=1).err
    assert "nothing stored: 263 added" in run("import", "evtol.xlsx", "--dry-run").out
    assert not Path("scope3db.sqlite").exists()
    assert "more added" not in run("import", "evtol.xlsx", "--all").out

    Path("march.csv").write_text("Lieferant;Item;Cost each;From;Lead time\na-s1;airframe;300.000;04/05/2027;3\n")
    flags = ["--map", "Lieferant=supplier", "--map", "Cost each=price", "--as", "quotes"]
    refused = run("import", "march.csv", *flags, exits=1)
    assert refused.out == "" and "--decimal" in refused.err and "--dates" in refused.err
    assert "march.problems.xlsx" in refused.err and Path("march.problems.xlsx").exists()
    accepted = run("import", "march.csv", *flags, "--decimal", "comma", "--dates", "day-first")
    assert "added a-s1 / airframe / 2027-05-04: price 300000" in accepted.out
    assert "Warning: march.csv, cell C2" in accepted.err

    assert "removed a-s1 / airframe" in run("undo", "2").out
    assert "already been undone" in run("undo", "2", exits=1).err
    assert "[undone by 3]" in run("imports").out.splitlines()[1]
    assert "price 300000" in run("imports", "2").out
    assert [found["undoes"] for found in json.loads(run("imports", "--json").out)] == [None, None, 2]
    assert json.loads(run("imports", "2", "--json").out)["changes"][0]["after"]["valid_from"] == "2027-05-04"

    run("export", "--out", "all")
    assert "no changes" in run("import", "all").out


def test_a_missing_file_and_wrong_usage(run):
    assert "no such file" in run("import", "nowhere.xlsx", exits=1).err
    with pytest.raises(SystemExit, match="2"):
        run("import", "a.csv", "--map", "price")
