"""What every request passes before any route sees it or its body is read, so that no route can forget a check."""

import ipaddress
import re
from collections.abc import Callable, Collection
from urllib.parse import quote, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from scope3db.db import Database
from scope3db.errors import Scope3Error
from scope3db.importers.reading.grid import MAX_FILE_BYTES
from scope3db.services.accounts import Account, session_account, token_account

SESSION_COOKIE = "scope3db_session"
ANY_ADDRESS = "*"  # among the hosts: any IP address, which unlike a name no stranger can point at this server
LARGEST_UPLOAD, LARGEST_FORM = MAX_FILE_BYTES, 2**20
LOGIN_PAGE = ("/login", "/static/style.css", "/static/icon.svg")
_TAKE_FILES = ("/upload", "/api/imports")
_READING = ("GET", "HEAD")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def is_api(request: Request) -> bool:
    return str(request.scope["path"]).startswith("/api/")


class Guard:
    def __init__(
        self, app: ASGIApp, db: Database, hosts: Collection[str], refuse: Callable[[Request, Exception], Response]
    ) -> None:
        self._app, self._db, self._refuse = app, db, refuse
        self._hosts = {host.lower().strip("[]") for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                headers["Cache-Control"] = "no-cache" if scope["path"].startswith("/static/") else "no-store"
            await send(message)

        request = Request(scope)
        try:
            answer = await run_in_threadpool(self._turn_away, request)
        except (HTTPException, Scope3Error) as error:
            answer = self._refuse(request, error)
        return await (answer or self._app)(scope, _limited(request, receive), send_with_headers)

    def _turn_away(self, request: Request) -> Response | None:
        path, host = request.scope["path"], request.headers.get("host", "").lower()
        if not self._is_ours(host):
            return PlainTextResponse("This server does not answer to that name. See `serve --allow-host`.", 400)
        origin, reads = request.headers.get("origin"), request.method in _READING
        if not reads and origin and origin.lower().partition("://")[2] != host:
            raise HTTPException(403, "This request came from another site.")
        if "\0" in path or b"%00" in request.scope["query_string"]:
            raise HTTPException(400, "The address holds a character that no name has.")
        if path in LOGIN_PAGE:
            return None
        account = request.state.account = self._account(request)
        if account is None and is_api(request):
            raise HTTPException(401, "Send a token as `Authorization: Bearer TOKEN`.", {"WWW-Authenticate": "Bearer"})
        if account is None and not reads and path != "/logout":
            return RedirectResponse("/login?unsent=1", 303)
        if account is None:
            wanted = f"{quote(path)}?{request.scope['query_string'].decode('latin-1')}".removesuffix("?")
            return RedirectResponse("/login" + (f"?next={quote(wanted)}" if reads and wanted != "/" else ""), 303)
        if not (reads or account.is_planner or path == "/logout"):
            raise HTTPException(403, "A viewer can change nothing. Ask a planner.")
        return None

    def _is_ours(self, host: str) -> bool:
        if not re.fullmatch(r"([\w.-]+|\[[\da-f:.]+\])(:\d+)?", host):
            return False
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._hosts or (ANY_ADDRESS in self._hosts and bool(ipaddress.ip_address(name)))
        except ValueError:
            return False

    def _account(self, request: Request) -> Account | None:
        """The API takes no cookie, so no other site can make a browser call it."""
        if is_api(request):
            scheme, _, token = request.headers.get("authorization", "").partition(" ")
            return token_account(self._db, token.strip()) if scheme.lower() == "bearer" else None
        secret = request.cookies.get(SESSION_COOKIE)
        return session_account(self._db, secret) if secret else None


def _limited(request: Request, receive: Receive) -> Receive:
    """Count the body as it comes, because its declared length may be missing."""
    limit = LARGEST_UPLOAD if request.scope["path"] in _TAKE_FILES else LARGEST_FORM
    declared, count = request.headers.get("content-length", ""), 0
    too_large = HTTPException(413, f"That is more than the limit of {limit / 2**20:g} MB. Split it.")

    async def counted() -> Message:
        nonlocal count
        if declared.isdecimal() and int(declared) > limit:
            raise too_large
        message = await receive()
        count += len(message.get("body", b""))
        if count > limit:
            raise too_large
        return message

    return counted
