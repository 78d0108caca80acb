"""Among equally good plans, leans towards the previous one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..plan import Plan
from ..program import PRODUCTS
from ..terms.demand import Line
from ..terms.offers import Offer
from .layout import Pool
from .scope import Scope
from .stage import Key, Stage


def keep_previous_plan(stage: Stage) -> None:
    """kept ≤ the variable, and kept ≤ the previous plan's quantity; each unit kept earns a nudge."""
    scope = stage.scope
    for (name, key), quantity in quantities_of(scope.previous, scope, stage.variables).items():
        if (variable := stage.variables[name].get(key)) is not None:
            item = _item(key[0])
            stage.subject = scope.subjects.get(item, PRODUCTS) if isinstance(key[0], Pool) else PRODUCTS
            kept = stage.decide("kept", (name, *key), upper=quantity)
            stage.require("keeping", (name, *key), [(1, kept), (-1, variable)], at_most=0)
            stage.nudges.append((scope.nudge(item), kept))


def _item(subject: Pool | Line | str) -> str:
    return (
        subject.offers[0].part
        if isinstance(subject, Pool)
        else subject.product
        if isinstance(subject, Line)
        else subject
    )


def quantities_of(plan: Plan, scope: Scope, keys: Mapping[str, Iterable[Key]]) -> dict[tuple[str, Key], float]:
    """A plan's rows by the name and key of the first-stage variable that stands for them, where there is one."""
    horizon = scope.terms.horizon
    quantities: dict[tuple[str, Key], float] = defaultdict(float)
    for build in plan.builds:
        quantities["build", (build.product, horizon.day(build.built_on))] += build.quantity

    dispatches = {(line.order, how.day, how.route.mode): (line, how) for line, how in keys.get("dispatch", ())}
    for shipment in plan.shipments:
        if key := dispatches.get((shipment.order, horizon.day(shipment.shipped_on), shipment.mode)):
            quantities["dispatch", key] += shipment.quantity

    columns: dict[tuple[str, str, str], list[tuple[Pool, Offer]]] = defaultdict(list)
    for pool, offer in keys.get("purchase", ()):
        columns[offer.supplier, offer.part, offer.mode].append((pool, offer))
    for purchase in plan.purchases:
        for pool, offer in columns.get((purchase.supplier, purchase.part, purchase.mode), []):
            arrival = horizon.day(purchase.ordered_on) + offer.delay
            if arrival in offer.arrivals and (slot := scope.layouts[offer.part].slot_of(arrival)) in pool.slots:
                quantities["purchase", (pool, offer)] += purchase.quantity
                quantities["receipt", (pool, slot)] += purchase.quantity
    return quantities
