"""What the next period's first run would propose. These are not ledger rows, and cannot be saved as any."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pydantic import TypeAdapter, ValidationError
from sqlmodel import Session

from scope3db.db import RunDocumentRow
from scope3db.errors import DatabaseError

DOCUMENT = "preview"


@dataclass(frozen=True, kw_only=True)
class _Unnumbered:
    number: None = None
    status: Literal["tentative"] = "tentative"


@dataclass(frozen=True)
class TentativePurchase(_Unnumbered):
    supplier: str
    part: str
    quantity: float
    ordered_on: date
    arrives_on: date
    mode: str
    price: float

    @property
    def day(self) -> date:
        return self.ordered_on


@dataclass(frozen=True)
class TentativeBuild(_Unnumbered):
    product: str
    quantity: int
    built_on: date
    finished_on: date | None = None  # previews from before builds took time have none

    def __post_init__(self) -> None:
        object.__setattr__(self, "finished_on", self.finished_on or self.built_on)

    @property
    def day(self) -> date:
        return self.built_on


@dataclass(frozen=True)
class TentativeShipment(_Unnumbered):
    order: str
    quantity: int
    shipped_on: date
    mode: str
    arrives_on: date

    @property
    def day(self) -> date:
        return self.shipped_on


TentativeRow = TentativePurchase | TentativeBuild | TentativeShipment


@dataclass(frozen=True)
class Tentative:
    """Each list is in order of day. Where there is no preview they are empty, and `as_of` is None."""

    as_of: date | None = None  # the next period's first day
    purchase_orders: tuple[TentativePurchase, ...] = ()
    production: tuple[TentativeBuild, ...] = ()
    shipments: tuple[TentativeShipment, ...] = ()

    def __iter__(self) -> Iterator[TentativeRow]:
        yield from self.purchase_orders
        yield from self.production
        yield from self.shipments


@dataclass(frozen=True)
class Preview:
    """What a run keeps of its preview. Databases hold these fields by name: add to them, never rename."""

    rows: Tentative
    fingerprint: str | None  # of what it was solved from; None if it is not to be carried forward


_ADAPTER = TypeAdapter(Preview)


def pack_preview(preview: Preview) -> bytes:
    return zlib.compress(_ADAPTER.dump_json(preview))


def read_preview(session: Session, run: int) -> Preview | None:
    """Read the preview that a run made or carried forward, if it has one."""
    document = session.get(RunDocumentRow, (run, DOCUMENT))
    try:
        return _ADAPTER.validate_json(zlib.decompress(document.content)) if document else None
    except (zlib.error, ValidationError) as error:
        raise DatabaseError(f"Run {run}'s preview is damaged, or was saved by a newer version of scope3db.") from error
