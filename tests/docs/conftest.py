import shlex

import pytest

from scope3db.cli import main


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a line of the manual in an empty folder, and gives what it printed, standard error last."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "scope3db"
        code = main(arguments)
        printed = "".join(capsys.readouterr())
        assert code == 0, printed
        return printed

    return run
