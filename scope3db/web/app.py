"""The application: its routes, its guard, and how each kind of refusal is told."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.staticfiles import StaticFiles

import scope3db
from scope3db.db import Database
from scope3db.errors import BusyError, DatabaseError, Scope3Error

from .guard import HEADERS, Guard, is_api
from .rendering import render
from .routes import api, history, login, outlook, planning, purchases, today, upload
from .site import Site
from .visit import PageRequest, page_request

LOOPBACK = ("localhost", "127.0.0.1", "::1")
PAGES = (today, purchases, outlook, upload, planning, history)


def create_app(db: Database, hosts: Collection[str] = LOOPBACK) -> FastAPI:
    """`hosts` are the names under which browsers may reach it."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        await run_in_threadpool(app.state.site.close)

    app = FastAPI(
        title="scope3db",
        version=scope3db.__version__,
        description=api.__doc__ or "",
        openapi_url="/api/openapi.json",
        docs_url=None,  # these two pages would load scripts from elsewhere
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.site = Site(db)
    app.include_router(api.router)
    app.include_router(login.router, include_in_schema=False)
    for page in PAGES:
        app.include_router(page.router, include_in_schema=False, dependencies=[Depends(page_request)])
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (HTTPException, RequestValidationError, ClientDisconnect, Scope3Error, Exception):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(Guard, db=db, hosts=hosts, refuse=_refuse)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    account, headers = getattr(request.state, "account", None), dict(HEADERS)
    match error:
        case HTTPException():
            status, cause = error.status_code, error.detail
            headers |= error.headers or {}
        case RequestValidationError() if is_api(request):
            faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
            status, cause = 422, "; ".join(faults)
        case RequestValidationError():
            status, cause = 404, "Not Found"
        case ClientDisconnect():
            status, cause = 400, "The request broke off."
        case DatabaseError():  # its words say where the database is, which is nothing for a stranger
            status, cause = 503, str(error) if account else "The database cannot be used just now."
        case Scope3Error():
            status, cause = 409 if isinstance(error, BusyError) else 422, str(error)
        case _:
            status, cause = 500, "Something unexpected went wrong. The server's log has the details."
    response: Response
    if is_api(request):
        response = JSONResponse({"detail": cause}, status)
    else:
        visit = PageRequest(request) if account else None
        response = render("refused", status, visit=visit, notice=None, status=status, cause=cause)
    response.headers.update(headers)
    return response
