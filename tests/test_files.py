import os
from pathlib import Path

import pytest

from scope3db.files import folder_written_whole, remove_leftovers, written_whole
from support.victim import die, is_killed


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


def test_what_a_killed_writer_left_goes_with_the_next_write_but_not_what_a_live_one_holds(tmp_path):
    def write(name, meanwhile=lambda: None):
        with written_whole(tmp_path / name) as temporary:
            temporary.write_text(name)
            meanwhile()

    (tmp_path / ".theirs.part").touch()
    assert is_killed(lambda: write("lost.txt", die)) and len(list(tmp_path.iterdir())) == 2
    write("a.txt", lambda: (write("b.txt"), is_killed(lambda: write("c.txt"))))
    assert sorted(path.name for path in tmp_path.iterdir()) == [".theirs.part", "a.txt", "b.txt", "c.txt"]
    assert (tmp_path / "a.txt").read_text() == "a.txt"


def test_another_machines_temporary_file_is_left_for_a_day(tmp_path):
    fresh, old = (tmp_path / f".00000000-999999999-{digit * 32}.part" for digit in "ab")
    for path in (fresh, old):
        path.touch()
    os.utime(old, (0, 0))
    remove_leftovers(tmp_path)
    assert list(tmp_path.iterdir()) == [fresh]
