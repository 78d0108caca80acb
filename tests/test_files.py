import os
from pathlib import Path

import pytest

from scope3db.files import folder_written_whole, written_whole


def test_a_file_is_synced_before_it_takes_its_name(tmp_path, monkeypatch):
    out, at_sync = tmp_path / "note.txt", []
    out.write_text("old")
    monkeypatch.setattr(os, "fsync", lambda file: at_sync.append((os.fstat(file).st_size, out.read_text())))
    with written_whole(out) as temporary:
        temporary.write_text("newer")
    assert at_sync == [(5, "old")]
    assert out.read_text() == "newer" and list(tmp_path.iterdir()) == [out]


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), written_whole(tmp_path / "note.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_replaced_is_put_back(tmp_path, monkeypatch):
    def rename(self, target, usual=Path.rename):
        if self == temporary:
            raise PermissionError
        return usual(self, target)

    folder = tmp_path / "report"
    folder.mkdir()
    (folder / "old.csv").touch()
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(PermissionError), folder_written_whole(folder) as temporary:
        (temporary / "new.csv").touch()
    assert set(tmp_path.rglob("*")) == {folder, folder / "old.csv"}
