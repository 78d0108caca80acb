import gc

import pytest


def pytest_collection_finish():
    """The modules loaded by now stay to the end, so searching them for garbage again and again is wasted."""
    gc.freeze()
    gc.set_threshold(100_000)  # as the command line does


@pytest.fixture(autouse=True)
def _no_real_database(monkeypatch):
    """A developer's own SCOPE3DB_DB must never be what a test writes to."""
    monkeypatch.delenv("SCOPE3DB_DB", raising=False)


@pytest.fixture(scope="session")
def postgres():
    from support.postgres import running_server

    with running_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def any_url(request, tmp_path):
    """What to give as --db, once on each engine. Nothing is there yet, unless the test also takes `any_db`."""
    with_tables = "any_db" in request.fixturenames  # copying them is far quicker than migrating
    if request.param == "sqlite":
        yield str(request.getfixturevalue("db") if with_tables else tmp_path / "plant.sqlite")
    else:
        with request.getfixturevalue("postgres").database(with_tables=with_tables) as url:
            yield url


@pytest.fixture
def any_db(any_url):
    from scope3db.db import Database

    with Database.open(any_url) as database:
        yield database


@pytest.fixture(scope="session")
def _empty_database():
    from scope3db.db import Database

    with Database.in_memory() as database:
        return database.image()


@pytest.fixture
def db(tmp_path, _empty_database):
    """An empty SQLite database; `str(db)` is its path."""
    from scope3db.db import Database

    (tmp_path / "plant.sqlite").write_bytes(_empty_database)
    with Database.open(tmp_path / "plant.sqlite") as database:
        yield database


@pytest.fixture
def shop():
    from support.shop import shop_in_memory

    shop = shop_in_memory()
    yield shop
    shop.db.close()


@pytest.fixture
def any_shop(any_db):
    from support.shop import SHOP, Shop

    shop = Shop(any_db)
    shop.load(**SHOP)
    return shop


@pytest.fixture
def desk(tmp_path):
    from support.spreadsheets import Desk

    return Desk(tmp_path)


@pytest.fixture
def pumps(tmp_path):
    from support.spreadsheets import PumpDesk

    return PumpDesk(tmp_path)


@pytest.fixture
def any_desk(tmp_path, any_db):
    from support.spreadsheets import Desk

    return Desk(tmp_path, any_db)
