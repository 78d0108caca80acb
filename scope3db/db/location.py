"""Where a database is, and how to name it without giving its password away."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from scope3db.errors import DatabaseError

DEFAULT_FILE = "scope3db.sqlite"
_SCHEME = re.compile(r"([A-Za-z][\w+]+)://")
_CREDENTIALS = re.compile(r"(?P<user>[^/]*//[^:/]*):(?P<password>.*)@(?P<rest>[^@]*)", re.DOTALL)


@dataclass(frozen=True)
class Location:
    url: URL = field(repr=False)

    @property
    def is_sqlite(self) -> bool:
        return self.url.get_backend_name() == "sqlite"

    @property
    def file(self) -> Path | None:
        return Path(self.url.database) if self.is_sqlite and self.url.database else None

    def __str__(self) -> str:
        if self.is_sqlite:
            return str(self.file or "a scratch database")
        hidden = [name for name in self.url.query if "password" in name]
        return self.url.difference_update_query(hidden).set(drivername="postgresql").render_as_string()

    def without_secrets(self, text: str) -> str:
        in_query = [str(value) for name, value in self.url.query.items() if "password" in name]
        for secret in filter(None, [self.url.password, *in_query]):
            for spelling in (secret, quote(secret, safe="")):
                text = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", text)
        return text


IN_MEMORY = Location(URL.create("sqlite"))


def locate(place: str | os.PathLike[str] | None = None) -> Location:
    """Find the database: at the path or URL given, else at SCOPE3DB_DB, else at ./scope3db.sqlite."""
    text = os.fspath(place or os.environ.get("SCOPE3DB_DB") or DEFAULT_FILE)
    scheme = _SCHEME.match(text)
    if scheme is None:
        if "password=" in text or re.match(r"postgres\w*(\+\w+)?:", text):
            raise DatabaseError("Give a PostgreSQL database as postgresql://USER:PASSWORD@HOST/NAME.")
        return _file(text)
    backend = scheme[1].lower().partition("+")[0]
    if backend not in ("sqlite", "postgres", "postgresql"):
        raise DatabaseError(f"{backend} databases are not supported: give a file's path or a postgresql:// URL.")
    try:
        url = make_url(text if backend == "sqlite" else _with_escaped_password(text))
    except (ArgumentError, ValueError):
        raise DatabaseError(
            "The database URL cannot be read. Its form is postgresql://USER:PASSWORD@HOST/NAME."
        ) from None
    if backend != "sqlite":
        return Location(url.set(drivername="postgresql+psycopg"))
    if url.database in (None, "", ":memory:"):
        raise DatabaseError("A SQLite URL needs a file, as in sqlite:///plant.sqlite.")
    return _file(str(url.database))


def _file(path: str) -> Location:
    # Resolved, so that every spelling of one file shares one lock.
    return Location(URL.create("sqlite", database=str(Path(path).expanduser().resolve())))


def _with_escaped_password(text: str) -> str:
    """An unescaped @ would turn the end of the password into a host name, which errors then print."""
    address, mark, query = text.partition("?") if re.search(r"\?\w+=", text) else (text, "", "")
    parts = _CREDENTIALS.fullmatch(address)
    if parts is None:
        return text
    return f"{parts['user']}:{quote(unquote(parts['password']), safe='')}@{parts['rest']}{mark}{query}"
