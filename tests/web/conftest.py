import multiprocessing
from datetime import UTC, datetime

import pytest
from argon2 import PasswordHasher

from scope3db.db import Database
from scope3db.services import accounts
from scope3db.services.ledger.calendar import local_time
from scope3db.services.runs import days
from scope3db.web import children
from support.shop import Shop, shop_in_memory
from support.website import add_users, website

QUICK_HASHES = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    """Hashes are cheap, and the planning processes share one import of Pyomo."""
    monkeypatch.setattr(accounts, "_hasher", QUICK_HASHES)
    monkeypatch.setattr(children, "_CONTEXT", context := multiprocessing.get_context("forkserver"))
    context.set_forkserver_preload(["scope3db.services.runs.pipeline", "scope3db.web.uploads"])


@pytest.fixture(autouse=True)
def set_today(monkeypatch):
    """Today is 1 January 2026 until a test names another day of that month."""

    def set_day(day):
        now = datetime(2026, 1, day, 12, tzinfo=UTC)
        monkeypatch.setattr(days, "local_time", lambda settings: local_time(settings, now))

    set_day(1)
    return set_day


@pytest.fixture(scope="session")
def _planned(tmp_path_factory):
    shop, file = shop_in_memory(), tmp_path_factory.mktemp("web") / "planned.sqlite"
    shop.plan(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_hasher", QUICK_HASHES)
        add_users(shop.db)
    file.write_bytes(shop.db.image())
    with Database.open(file) as db:
        yield db, shop.db.image()


@pytest.fixture
def planned(_planned):
    """The drone shop, planned on 1 January. PO-000001 is for 8 rotors from cheap, from 4 to 9 January."""
    db, image = _planned
    db.location.file.write_bytes(image)
    return Shop(db)


@pytest.fixture(scope="module")
def _server(_planned):
    with website(_planned[0]) as served:
        yield served


@pytest.fixture
def web(planned, _server):
    yield _server
    _server.start_afresh()


@pytest.fixture
def empty_web(web, _empty_database):
    web.db.location.file.write_bytes(_empty_database)
    add_users(web.db)
    return web


@pytest.fixture
def ann(web):
    return web.user("ann")
