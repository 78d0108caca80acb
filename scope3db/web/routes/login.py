"""Logging in and out."""

import secrets
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from starlette.responses import RedirectResponse, Response

from scope3db.services import accounts
from scope3db.words import count

from ..forms import Fields, checked_fields, csrf_token
from ..guard import SESSION_COOKIE
from ..rendering import render
from ..site import Site
from ..visit import Visit, local_address

router = APIRouter()
_FORM_COOKIE = "scope3db_login"  # ties the form to its browser, as the session does for the others


async def _login_fields(request: Request) -> AsyncIterator[Fields]:
    async with checked_fields(request, request.cookies.get(_FORM_COOKIE, "")) as fields:
        yield fields


@router.get("/login")
def login_page(request: Request) -> Response:
    unsent = "Your session had ended, so nothing was stored. Log in and do it again."
    return _form(
        request, request.query_params.get("next", "/"), fault=unsent if "unsent" in request.query_params else ""
    )


@router.post("/login")
def log_in(request: Request, fields: Annotated[Fields, Depends(_login_fields)]) -> Response:
    site: Site = request.app.state.site
    name, wanted = accounts.plain_name(fields.text("name")), fields.text("next")
    address = request.client.host if request.client else ""
    if wait := site.throttle.begin(name, address):
        response = _form(request, wanted, 429, name, f"Too many tries. Wait {count(wait, 'second')}.")
        response.headers["Retry-After"] = str(wait)
        return response
    with site.hashing:
        secret = accounts.log_in(site.db, name, fields.text("password"))
    if secret is None:
        return _form(request, wanted, 401, name, "The name or the password is wrong.")
    site.throttle.succeed(name, address)
    response = RedirectResponse(local_address(wanted), 303)
    _set_cookie(request, response, SESSION_COOKIE, secret, int(accounts.SESSION_LENGTH.total_seconds()))
    return response


@router.post("/logout")
def log_out(visit: Visit) -> Response:
    accounts.log_out(visit.db, visit.secret)
    response = visit.go("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


def _form(request: Request, wanted: str, status: int = 200, name: str = "", fault: str = "") -> Response:
    secret = request.cookies.get(_FORM_COOKIE) or secrets.token_urlsafe(32)
    response = render("login", status, csrf=csrf_token(secret), next=local_address(wanted), name=name, fault=fault)
    _set_cookie(request, response, _FORM_COOKIE, secret)
    return response


def _set_cookie(request: Request, response: Response, name: str, secret: str, seconds: int | None = None) -> None:
    response.set_cookie(name, secret, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")
