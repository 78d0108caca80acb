"""One request by a user who has logged in: who it is, what they sent, and the ways to answer."""

import re
from collections.abc import AsyncIterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.responses import RedirectResponse, Response

from scope3db.reports.outline import Outline
from scope3db.services.accounts import Account
from scope3db.services.runs.days import PlantDays, read_days
from scope3db.services.runs.history import find_run

from .forms import Fields, checked_fields, csrf_token
from .guard import SESSION_COOKIE
from .rendering import link, render
from .site import Notice, Site


class PageRequest:
    def __init__(self, request: Request, fields: Fields | None = None) -> None:
        self.site: Site = request.app.state.site
        self.user: Account = request.state.account
        self.db, self.fields = self.site.db, fields or Fields()
        self.path, self.query = request.scope["path"], dict(request.query_params)
        self.query_list = request.query_params.getlist
        self.secret = request.cookies[SESSION_COOKIE]
        self.csrf = csrf_token(self.secret)
        self.search = self.query.get("q", "").strip()[:200]
        self.page = self.whole("page") or 1

    def whole(self, name: str) -> int | None:
        text = self.query.get(name, "")
        return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else None

    def here(self, /, **changes: object) -> str:
        """Return this page's address, with some of its query changed."""
        return link(self.path, **({name: self.query_list(name) for name in self.query} | changes))

    @cached_property
    def days(self) -> PlantDays:
        return read_days(self.db)

    def when(self, moment: datetime) -> str:
        local = moment.astimezone(self.days.zone)
        return f"{local.day} {local:%b %Y, %H:%M}"

    @cached_property
    def in_force(self) -> Outline | None:
        run = find_run(self.db)
        return self.site.outline(run) if run else None

    @cached_property
    def plan(self) -> Outline | None:
        """Return the run that the address names, else the plan in force."""
        if (number := self.whole("run")) is None:
            return self.in_force
        if run := find_run(self.db, number):
            return self.site.outline(run)
        raise HTTPException(404, f"There is no run {number}.")

    def show(self, template: str, status: int = 200, /, **values: Any) -> Response:
        return render(template, status, visit=self, notice=self.site.notices.pop(self.secret, None), **values)

    def go(self, address: str, notice: Notice | None = None) -> Response:
        """Answer a form by sending the browser on, so that loading the page again does not send the form again."""
        if notice:
            first = self.site.notices.get(self.secret)
            if first and notice.number and first.number == notice.number:  # a double click must not hide its warnings
                notice = replace(notice, warnings=list(dict.fromkeys([*first.warnings, *notice.warnings])))
            self.site.notices[self.secret] = notice
        return RedirectResponse(local_address(address), 303)

    @property
    def back(self) -> str:
        """Return the page that a form was opened from."""
        return local_address(self.fields.text("back") or self.query.get("back", ""))


def local_address(address: str) -> str:
    """Anything that a browser might take for another site becomes the first page."""
    return address if re.fullmatch(r"/(?!/)[!-\[\]-~]*", address) else "/"


async def page_request(request: Request) -> AsyncIterator[PageRequest]:
    async with checked_fields(request, request.cookies[SESSION_COOKIE]) as fields:
        yield PageRequest(request, fields)


Visit = Annotated[PageRequest, Depends(page_request)]
