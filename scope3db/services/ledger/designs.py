"""How each item was built from a day on: bill of materials, build times and routings. A build keeps its start's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from sqlmodel import Session, col, select

from scope3db.db import BomVersionRow
from scope3db.grouping import grouped
from scope3db.planning.snapshot import BomLine, Snapshot, made_items


class Process(NamedTuple):
    build_days: int
    hours: dict[str, float]  # by resource, for one unit

    @property
    def daily_hours(self) -> tuple[tuple[str, float], ...]:
        return tuple(sorted((resource, hours / self.build_days) for resource, hours in self.hours.items()))


_PLAIN = Process(1, {})


@dataclass(frozen=True)
class Design:
    valid_from: date = field(compare=False)
    bom: tuple[BomLine, ...]
    processes: Mapping[str, Process]  # of every scheduled sub-assembly, and of the products that are not plain

    @classmethod
    def of(cls, inputs: Snapshot) -> "Design":
        routings, processes = grouped(inputs.routings, lambda row: row.item), {}
        products = {row.product for row in inputs.products}
        for item, row in made_items(inputs).items():
            process = Process(row.build_days or 1, {step.resource: step.hours for step in routings[item] if step.hours})
            if item not in products or process != _PLAIN:
                processes[item] = process
        return cls(inputs.as_of, inputs.bom, processes)

    def process(self, item: str) -> Process:
        return self.processes.get(item, _PLAIN)

    def as_row(self) -> BomVersionRow:
        lines = [[line.product, line.part, line.quantity] for line in self.bom]
        routings = {item: list(process) for item, process in self.processes.items()}
        return BomVersionRow(valid_from=self.valid_from, lines=lines, routings=routings or None)


def read_designs(session: Session) -> tuple[Design, ...]:
    """Read the designs that live runs have seen, oldest first."""
    return tuple(
        Design(
            row.valid_from,
            tuple(BomLine(*line) for line in row.lines),
            {item: Process(*process) for item, process in (row.routings or {}).items()},
        )
        for row in session.exec(select(BomVersionRow).order_by(col(BomVersionRow.valid_from)))
    )


def design_on(designs: Sequence[Design], day: date) -> Design:
    """Find the design in force on a day. The first also holds for the days before it."""
    return next((design for design in reversed(designs) if design.valid_from <= day), designs[0])
