import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import text

from scope3db.db import Database
from scope3db.db.inputs.plant import PartRow
from scope3db.errors import BusyError, RunFailedError
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import plan_live
from support.shop import day

SERVICE = 65534


def test_the_run_lock_is_exclusive_and_blocks_no_import(any_db, any_url):
    with Database.open(any_url) as other:
        with any_db.lock("run"):
            for rival in (any_db, other):
                with pytest.raises(BusyError), rival.lock("run"):
                    pass
            with other.lock("inbox"), other.write() as session:
                session.add(PartRow(part="bolt"))
            any_db.confirm_lock("run")
        with other.lock("run"):
            other.confirm_lock("run")


def test_a_run_that_has_lost_its_lock_saves_no_plan(any_shop):
    db = any_shop.db

    def take_the_lock_away(_):
        if db.location.file:
            Path(f"{db}.run.lock").unlink(missing_ok=True)
        else:
            with db.read() as session:
                session.execute(
                    text("SELECT pg_terminate_backend(pid, 9000) FROM pg_locks WHERE locktype = 'advisory'")
                )

    with pytest.raises(RunFailedError, match=r"run lock on .* was lost"):
        plan_live(db, day(1), progress=take_the_lock_away)
    assert not any(any_shop.ledger())
    assert [run.status for run in list_runs(db)] == ["failed"]


@contextmanager
def as_the_service():
    os.seteuid(SERVICE)
    try:
        yield
    finally:
        os.seteuid(0)


@pytest.fixture
def services_db(_empty_database):
    """A database that belongs to the service's user, in the hands of a root who shares no new file."""
    if os.geteuid() != 0:
        pytest.skip("only root can act as two users")
    with tempfile.TemporaryDirectory() as folder:  # no other user may enter pytest's own
        file = Path(folder, "plant.sqlite")
        file.write_bytes(_empty_database)
        for path in (folder, file):
            os.chown(path, SERVICE, SERVICE)
        umask = os.umask(0o077)
        yield Database.open(file)
        os.umask(umask)


def test_a_run_by_root_does_not_shut_the_service_out(services_db):
    with services_db.lock("run"), as_the_service(), pytest.raises(BusyError), services_db.lock("run"):
        pass
    with as_the_service(), services_db.lock("run"):
        services_db.confirm_lock("run")


def test_a_lock_file_that_root_owns_still_serves(services_db):
    left = Path(f"{services_db}.run.lock")
    left.touch()
    left.chmod(0o644)
    with as_the_service(), services_db.lock("run"), pytest.raises(BusyError), services_db.lock("run"):
        pass
