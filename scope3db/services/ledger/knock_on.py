"""The cells that follow an edit of others: a build's last day, and a purchase's price."""

import math
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

from sqlmodel import Session

from scope3db.db import Row
from scope3db.db.kinds import RowStatus
from scope3db.errors import NothingToPlanError
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.terms.horizon import WorkingDays
from scope3db.planning.terms.quotes import QuoteBook

from .builds import last_day_of
from .calendar import local_time
from .designs import design_on
from .inputs import visible_inputs
from .plant import read_plant


class _BeforeImport:
    """The plant before the import, read once and only if an edit calls for it."""

    def __init__(self, session: Session) -> None:
        self.plant = read_plant(session)
        self.last_run = self.plant.in_force.as_of if self.plant.in_force else date.min

    @cached_property
    def inputs(self) -> Snapshot | None:
        with suppress(NothingToPlanError):
            return visible_inputs(self.plant, local_time(self.plant.settings).date(), foresight=True)
        return None

    @cached_property
    def quotes(self) -> QuoteBook | None:
        return QuoteBook(self.inputs) if self.plant.sheets["price_breaks"] and self.inputs else None


def _known(session: Session) -> _BeforeImport:
    if "plant before the import" not in session.info:
        session.info["plant before the import"] = _BeforeImport(session)
    known: _BeforeImport = session.info["plant before the import"]
    return known


def with_build_days(session: Session, stored: Row, edits: Row) -> dict[str, Any]:
    """Add to a build's edits its last day. One that passed for done, and turns out to be later, is open again."""
    more: dict[str, Any] = {"finished_on": edits.get("finished_on") or _finish_after(session, stored, edits)}
    if stored["status"] == RowStatus.DONE and "status" not in edits:
        start, last = stored["built_on"], stored["finished_on"] or stored["built_on"]
        if given := edits.get("finished_on"):
            is_open = given > last and given >= _known(session).last_run
        else:
            is_open = start < last and (edits.get("built_on") or start) > start
        if is_open:
            more["status"] = RowStatus.RELEASED
    return {**edits, **more}


def _finish_after(session: Session, stored: Row, edits: Row) -> date | None:
    """Return a build's `finished_on` after edits that give none. A blank follows the build days until it starts."""
    start: date = stored["built_on"]
    last: date | None = stored["finished_on"]
    if last is None:
        return None
    known, moved_to = _known(session), edits.get("built_on")
    if not moved_to and "product" not in edits:
        is_loose = "finished_on" in edits or stored["status"] == RowStatus.PROPOSED
        return None if is_loose and start >= known.last_run else last
    inputs, designs = known.inputs, known.plant.designs
    if "finished_on" in edits or stored["status"] == RowStatus.PROPOSED or inputs is None:
        return None
    if designs and last == last_day_of(inputs, start, design_on(designs, start).process(stored["product"]).build_days):
        return None
    # A user gave its length, and that stays.
    working, first = WorkingDays(inputs), (start - inputs.as_of).days
    days = 1 + sum(first + n in working for n in range(1, (last - start).days + 1))
    return last_day_of(inputs, moved_to or start, days)


def price_after(session: Session, stored: Row, edits: Row) -> float:
    """Return a purchase's price for its new quantity. One that a buyer has agreed apart from the quote stays."""
    price: float = stored["price"]
    quotes, day = _known(session).quotes, stored["ordered_on"]
    quote = quotes.latest(stored["supplier"], stored["part"], day) if quotes else None
    if quotes is None or quote is None or edits.keys() & {"supplier", "part"}:
        return price
    before, after = (quotes.price(quote, day, row["quantity"]) for row in (stored, edits))
    if math.isclose(price, before):
        return price if after == before else after
    # A run's price differs from the quote's by disruptions.
    return price * (after / before) if before and stored["status"] == RowStatus.PROPOSED else price
