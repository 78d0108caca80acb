"""Databases in memory whose engines are used again, as a new one spends longer on its queries than a test takes."""

from functools import cache

from scope3db.db import Database

_idle = []


class _Lent(Database):
    def close(self):
        engine, self.engine = self.engine, None
        _idle.extend(filter(None, [engine]))


@cache
def _empty():
    with Database.in_memory() as db:
        return db.location, db.image()


def in_memory(image=None):
    location, empty = _empty()
    db = _Lent(location, _idle.pop() if _idle else Database.in_memory(empty).engine)
    db._memory().deserialize(image or empty)
    return db
