"""What a run keeps of its search, in the JSON column `runs.search`."""

import base64
import math
import zlib
from collections.abc import Mapping
from dataclasses import asdict, astuple, fields, replace
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, PlainSerializer, TypeAdapter

from scope3db.db import RunRow
from scope3db.planning.insight.open_orders import Intent
from scope3db.planning.outcome import LateUnits, Outcome, Resolution, ScenarioResult, StopReason
from scope3db.planning.plan import ExtraUnits

from .stopping import stop_reason

_INTENTS = TypeAdapter(dict[str, Intent])
_ScenarioAsList = Annotated[
    ScenarioResult,
    BeforeValidator(lambda row: ScenarioResult(*row) if isinstance(row, list) else row),
    PlainSerializer(astuple),
]


class SearchRecord(BaseModel, frozen=True):
    """A field named as one of `Outcome` is stored and carried forward by itself. Older runs get its default."""

    method: str
    solver: str
    stopped_because: StopReason  # `read` works it out for older runs
    protection_cost: float | None = None
    resting_until: date | None = None  # before this day, a wide gap alone calls for no solve
    resolution: Resolution = Resolution.EXACT
    effective_scenarios: float = 1.0
    rounds: tuple[dict[str, int | float | None], ...] = ()
    timings: dict[str, float] = {}
    extra_units: tuple[ExtraUnits, ...] = ()
    look_ahead: tuple[_ScenarioAsList, ...] = ()
    late_chance: dict[str, float] = {}
    look_ahead_arrival: dict[str, date] | None = None
    look_ahead_penalty: dict[str, float] = {}
    late_units: dict[str, LateUnits] = {}
    item_marks: dict[str, str] = {}
    warnings: tuple[str, ...] = ()
    intents: dict[str, Intent] = {}  # only in older runs
    packed_intents: str = ""  # unpacked, a large plant's are 10 MB, which every look at the run's row would parse

    @classmethod
    def of(cls, outcome: Outcome, method: str, resting_until: date | None, intents: Mapping[str, Intent]) -> Self:
        """Take from an outcome what is kept of it."""
        return cls(
            method=method,
            resting_until=resting_until,
            packed_intents=base64.b64encode(zlib.compress(_INTENTS.dump_json(dict(intents)))).decode(),
            rounds=tuple({name: finite(value) for name, value in asdict(step).items()} for step in outcome.rounds),
            extra_units=tuple(replace(row, quantity=int(row.quantity)) for row in outcome.plan.extra_units),
            timings=dict(outcome.timings),
            **{name: getattr(outcome, name) for name in _CARRIED},
        )

    @classmethod
    def read(cls, run: RunRow) -> Self:
        """Read the record of a run that gave a plan."""
        return cls.model_validate({**run.search, "stopped_because": stop_reason(run)})

    def intents_by_number(self) -> dict[str, Intent]:
        packed = base64.b64decode(self.packed_intents)
        return _INTENTS.validate_json(zlib.decompress(packed)) if packed else self.intents

    def carried(self) -> dict[str, Any]:
        """Return the fields of `Outcome` that still hold when the plan is carried forward without a solve."""
        return {name: getattr(self, name) for name in _CARRIED}


_CARRIED = (SearchRecord.model_fields.keys() & {field.name for field in fields(Outcome)}) - {"rounds", "timings"}


def finite(value: float | None) -> float | None:
    """Return a plain number, or None for an infinite one, which JSON cannot hold."""
    return None if value is None or not math.isfinite(value) else value if isinstance(value, int) else float(value)
