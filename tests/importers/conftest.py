import pytest

from support.spreadsheets import Desk


@pytest.fixture
def desk(tmp_path):
    made = Desk(tmp_path)
    yield made
    made.db.close()


@pytest.fixture
def any_desk(tmp_path, any_db):
    return Desk(tmp_path, any_db)
