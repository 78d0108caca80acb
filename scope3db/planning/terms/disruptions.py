"""Which disruptions act on an order, a resource or a dispatch."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..snapshot import Disruption, DisruptionKind, Snapshot
from .horizon import Horizon

_OPEN_ENDED = 10**7  # days


@dataclass(frozen=True, slots=True)
class Event:
    row: Disruption
    days: range

    def covers_mode(self, mode: str) -> bool:
        return self.row.mode in (None, mode)


class Disruptions:
    def __init__(self, snapshot: Snapshot, horizon: Horizon) -> None:
        self._events = [
            Event(
                row,
                range(
                    horizon.day(row.start) if row.start else -_OPEN_ENDED,
                    horizon.day(row.end) + 1 if row.end else _OPEN_ENDED,
                ),
            )
            for row in snapshot.disruptions
        ]

    def on_orders(self, supplier: str, part: str) -> list[Event]:
        def acts(row: Disruption) -> bool:
            if row.kind == DisruptionKind.LANE_CLOSED:
                return row.customer is None and row.supplier in (None, supplier)
            return (
                row.kind != DisruptionKind.BREAKDOWN and row.supplier in (None, supplier) and row.part in (None, part)
            )

        return [event for event in self._events if acts(event.row)]

    def on_resource(self, resource: str) -> list[Event]:
        return [
            event
            for event in self._events
            if event.row.kind == DisruptionKind.BREAKDOWN and event.row.resource in (None, resource)
        ]

    def on_dispatches(self, customer: str) -> list[Event]:
        return [
            event
            for event in self._events
            if event.row.kind == DisruptionKind.LANE_CLOSED
            and event.row.supplier is None
            and event.row.customer in (None, customer)
        ]


def values(events: Iterable[Event], kind: DisruptionKind, day: int) -> list[float]:
    """Lists the factors or days of one kind of event on a day."""
    return [e.row.value for e in events if e.row.kind == kind and day in e.days and e.row.value is not None]
