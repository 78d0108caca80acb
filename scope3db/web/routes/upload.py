"""Uploading files: the preview, the choices that settle a doubt, and accepting them or trying them as a what-if."""

import re
from collections import Counter
from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from scope3db.db import SHEETS
from scope3db.errors import BusyError, DatabaseError, Scope3Error
from scope3db.importers import ImportRefused
from scope3db.importers.writing.export import write_factory_example, write_template
from scope3db.importers.writing.marked import write_marked_copy
from scope3db.services.purchasing.previewed import PreviewOutdated, import_as_previewed, preview_stamp
from scope3db.words import listing

from .. import guard
from ..forms import Fields
from ..rendering import download, page_of, searched
from ..site import Notice
from ..solving import PlanRequest
from ..uploads import SUFFIXES, Upload, preview_of
from ..visit import PageRequest, Visit
from .history import change_list

router = APIRouter()
IGNORE = "-"  # among a heading's choices


@router.get("/upload")
def upload_page(visit: Visit) -> Response:
    return _drop_zone(visit)


@router.post("/upload")
def upload(visit: Visit) -> Response:
    try:
        added = visit.site.uploads.add(visit.db, visit.user.name, visit.fields.files("files"))
    except DatabaseError:
        raise
    except Scope3Error as error:
        return _drop_zone(visit, 422, str(error))
    return visit.go(f"/upload/{added.key}")


@router.get("/workbooks/{kind}")
def workbook(visit: Visit, kind: Literal["template", "example"]) -> Response:
    if kind == "example":
        return download("example-factory", partial(write_factory_example, today=visit.days.today))
    return download("plant", write_template)


@router.get("/upload/{key}")
def preview(visit: Visit, key: str) -> Response:
    found = _find(visit, key)
    if found.imported_as:
        return visit.go(f"/imports/{found.imported_as}")
    shown = found.preview
    causes = " ".join(remark.cause for remark in (*shown.problems, *shown.warnings))
    problems = searched(shown.problems, visit.search, lambda problem: [found.files.without_folder(problem)])
    return visit.show(
        "preview",
        upload=found,
        preview=shown,
        stamp=shown.result and preview_stamp(shown.result),
        problems=page_of(problems, visit.page),
        tables=SHEETS,
        wanted_values=dict.fromkeys([*re.findall(r"--set (\w+)=", causes), *shown.options.get("constants", ())]),
        doubts=Counter(re.findall(r"--(\w+)", causes)),
        ignore=IGNORE,
        **change_list(visit, shown.result),
    )


@router.post("/upload/{key}/choices")
def choose(visit: Visit, key: str) -> Response:
    found = _find(visit, key)
    try:
        with found.lock:
            found.preview = preview_of(visit.db, found.files, _options(visit.fields))
    except Scope3Error as error:
        return visit.go(f"/upload/{key}", Notice(str(error), is_error=True))
    return visit.go(f"/upload/{key}")


@router.post("/upload/{key}/accept")
def accept(visit: Visit, key: str) -> Response:
    found = _find(visit, key)
    with found.lock:
        options = found.preview.options
        if not found.imported_as:
            storing = partial(found.files.import_into, user=visit.user.name, **options)
            try:
                found.imported_as = import_as_previewed(visit.db, visit.fields.text("stamp"), storing).number
            except (PreviewOutdated, ImportRefused):
                found.preview = preview_of(visit.db, found.files, options)
                text = "The data has changed since that preview, so nothing was imported. This is what it would do now."
                return visit.go(f"/upload/{key}", Notice(text, is_error=True))
    return visit.go("/", Notice(f"Imported {listing(found.files.names)}.", found.imported_as))


@router.post("/upload/{key}/what-if")
def what_if(visit: Visit, key: str) -> Response:
    found = _find(visit, key)
    trial = partial(found.files.import_into, **found.preview.options)
    note = f"What if: {listing(found.files.names)}."
    asked = PlanRequest(visit.user.name, visit.days.to_plan, draft=True, what_if=trial, note=note)
    try:
        found.trial = visit.site.solves.start(asked)
    except BusyError as error:
        if found.trial is not visit.site.solves.latest:  # else it is a double click
            return visit.go("/plan", Notice(str(error), is_error=True))
    return visit.go("/plan")


@router.post("/upload/{key}/discard")
def discard(visit: Visit, key: str) -> Response:
    if found := visit.site.uploads.find(key, visit.user.name):
        visit.site.uploads.discard(found)
    return visit.go("/upload")


@router.get("/upload/{key}/marked")
def marked_copy(visit: Visit, key: str) -> Response:
    found = _find(visit, key)
    problems, paths = found.preview.problems, found.files.paths
    path = next((path for path in paths if any(problem.file == str(path) for problem in problems)), paths[0])
    marked = partial(write_marked_copy, problems, path, encoding=found.preview.options.get("encoding"))
    return download(f"{path.stem.removesuffix('.problems')}.problems", marked)


def _drop_zone(visit: PageRequest, status: int = 200, fault: str = "") -> Response:
    waiting = visit.site.uploads.waiting(visit.user.name)
    return visit.show("upload", status, fault=fault, waiting=waiting, suffixes=SUFFIXES, limit=guard.LARGEST_UPLOAD)


def _find(visit: PageRequest, key: str) -> Upload:
    if found := visit.site.uploads.find(key, visit.user.name):
        return found
    raise HTTPException(404, "This upload is no longer here. Upload the file again.")


def _options(fields: Fields) -> dict[str, Any]:
    def chosen(names: str, choices: str) -> dict[str, str]:
        return {name: choice for name, choice in zip(fields.all(names), fields.all(choices), strict=False) if choice}

    return {
        "sheet": chosen("sheet", "table"),
        "columns": {heading: "" if to == IGNORE else to for heading, to in chosen("heading", "column").items()},
        "constants": chosen("lacking", "value"),
        **{name: fields.text(name).strip() or None for name in ("decimal", "dates", "encoding", "save_as")},
        **{name: name in fields for name in ("create", "replace")},
    }
