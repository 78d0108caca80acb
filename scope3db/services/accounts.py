"""Users of the web page, their sessions and their API tokens."""

import hashlib
import re
import secrets
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlmodel import Session, col, delete, func, select

from scope3db.db import ApiTokenRow, Database, Role, UserRow, UserSessionRow
from scope3db.errors import Scope3Error

SESSION_LENGTH = timedelta(hours=12)
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000
_NAME = re.compile(r"\w[\w.@-]{0,63}")
_hasher = PasswordHasher()


@dataclass(frozen=True)
class Account:
    name: str
    role: Role

    @property
    def is_planner(self) -> bool:
        return self.role == Role.PLANNER


def plain_name(name: str) -> str:
    """Names are kept in lower case, so that no two users differ only by it."""
    return unicodedata.normalize("NFKC", name).strip().lower()


def add_user(db: Database, name: str, role: Role, password: str) -> Account:
    name = plain_name(name)
    if not _NAME.fullmatch(name):
        raise Scope3Error(f"{name!r} cannot be a user's name: use up to 64 letters, digits and the signs . _ - @")
    hashed = _hashed(password)
    with db.write() as session:
        if session.get(UserRow, name):
            raise Scope3Error(f"There is a user {name} already. `scope3db users password {name}` sets a new password.")
        session.add(UserRow(name=name, role=role, password_hash=hashed))
    return Account(name, role)


def list_users(db: Database) -> dict[Account, int]:
    """Map each user to the number of its API tokens."""
    with db.read() as session:
        tokens = dict(session.exec(select(ApiTokenRow.user_name, func.count()).group_by(ApiTokenRow.user_name)).all())
        users = session.exec(select(UserRow).order_by(UserRow.name))
        return {Account(user.name, user.role): tokens.get(user.name, 0) for user in users}


def remove_user(db: Database, name: str) -> None:
    """Its sessions and tokens go with it. Its imports keep its name."""
    with db.write() as session:
        session.delete(_existing(session, name))


def set_password(db: Database, name: str, password: str) -> None:
    """Also log the user out everywhere."""
    hashed = _hashed(password)
    with db.write() as session:
        user = _existing(session, name)
        user.password_hash = hashed
        session.exec(delete(UserSessionRow).where(col(UserSessionRow.user_name) == user.name))


def new_token(db: Database, name: str) -> str:
    token = f"s3db_{secrets.token_urlsafe(32)}"
    with db.write() as session:
        session.add(ApiTokenRow(digest=_digest(token), user_name=_existing(session, name).name))
    return token


def revoke_tokens(db: Database, name: str) -> int:
    with db.write() as session:
        owned = col(ApiTokenRow.user_name) == _existing(session, name).name
        return session.exec(delete(ApiTokenRow).where(owned)).rowcount


def log_in(db: Database, name: str, password: str) -> str | None:
    """Return the secret of a new session, or None if the name or the password is wrong."""
    with db.read() as session:
        user = _find(session, name)
    try:
        # An unknown name takes as long as a wrong password, so that the time gives no name away.
        _hasher.verify(user.password_hash if user else _nobodys_hash(), _as_bytes(password))
    except (VerificationError, InvalidHashError):
        return None
    secret, now = secrets.token_urlsafe(32), datetime.now(UTC)
    with db.write() as session:
        current = _find(session, name)
        if not (user and current and current.password_hash == user.password_hash):
            return None
        session.exec(delete(UserSessionRow).where(col(UserSessionRow.expires_at) <= now))
        session.add(UserSessionRow(digest=_digest(secret), user_name=user.name, expires_at=now + SESSION_LENGTH))
    return secret


def log_out(db: Database, secret: str) -> None:
    with db.write() as session:
        session.exec(delete(UserSessionRow).where(col(UserSessionRow.digest) == _digest(secret)))


def session_account(db: Database, secret: str) -> Account | None:
    running = UserSessionRow.digest == _digest(secret), UserSessionRow.expires_at > datetime.now(UTC)
    with db.read() as session:
        user = session.exec(select(UserRow).join(UserSessionRow).where(*running)).first()
        return Account(user.name, user.role) if user else None


def token_account(db: Database, token: str) -> Account | None:
    with db.read() as session:
        user = session.exec(select(UserRow).join(ApiTokenRow).where(ApiTokenRow.digest == _digest(token))).first()
        return Account(user.name, user.role) if user else None


def _find(session: Session, name: str) -> UserRow | None:
    return session.get(UserRow, plain_name(name)) if _NAME.fullmatch(plain_name(name)) else None


def _existing(session: Session, name: str) -> UserRow:
    if user := _find(session, name):
        return user
    raise Scope3Error(f"There is no user {name!r}. `scope3db users list` lists them.")


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise Scope3Error(f"A password has from {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters.")
    return _hasher.hash(_as_bytes(password))


def _as_bytes(password: str) -> bytes:
    """A terminal and a browser may spell the same accent differently."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _nobodys_hash() -> str:
    return _hasher.hash(secrets.token_bytes())


def _digest(secret: str) -> str:
    """A random secret cannot be guessed, so it needs no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
