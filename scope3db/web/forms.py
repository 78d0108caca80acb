"""Reading what a form sent."""

import hashlib
import hmac
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import date

from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from scope3db.errors import Scope3Error

from .uploads import NamedFile


def csrf_token(secret: str) -> str:
    """Only someone who can read a cookie's secret can work out its token."""
    return hmac.new(secret.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


class Fields:
    def __init__(self, data: FormData | None = None) -> None:
        self._data = data or FormData()

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def all(self, name: str) -> list[str]:
        return [value.replace("\0", "") for value in self._data.getlist(name) if isinstance(value, str)]

    def text(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def files(self, name: str) -> list[NamedFile]:
        return [(each.filename, each.file) for each in self._data.getlist(name) if isinstance(each, UploadFile)]

    def number(self, name: str, label: str) -> float | None:
        if not (text := self.text(name).strip()):
            return None
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
            raise Scope3Error(f"{label}: {text[:40]!r} is not a number such as 12.5, from 0 up.")
        return float(text)

    def day(self, name: str, label: str) -> date | None:
        if not (text := self.text(name).strip()):
            return None
        with suppress(ValueError):
            if 1970 <= (day := date.fromisoformat(text)).year < 2200:
                return day
        raise Scope3Error(f"{label}: {text[:40]!r} is not a date such as 2027-01-31.")


@asynccontextmanager
async def checked_fields(request: Request, secret: str) -> AsyncIterator[Fields]:
    """Give a posted form, if it is one that this server sent to the browser that holds `secret`."""
    if request.method != "POST":
        yield Fields()
        return
    async with request.form(max_files=100, max_fields=10_000) as data:
        fields = Fields(data)
        if not (secret and hmac.compare_digest(fields.text("csrf").encode(), csrf_token(secret).encode())):
            raise HTTPException(403, "This form is out of date. Go back, load the page again and send it once more.")
        yield fields
