"""What late deliveries may do to the plan: each order's chance, each purchase's slack, and the orders left exposed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from scope3db.words import count, on, percent, percent_rounded_down

from ..delays.chances import CarriedOut
from ..punctuality import Punctuality
from ..reliability import OrderChance, Reliability, Slack, SupplierScore
from ..snapshot import Receipt
from ..terms.stock import PART_WAIT
from .records import Finding, FindingKind, OrderOutlook, OrderState, Severity
from .solved_run import SolvedRun

_BEYOND_LUCK = 2  # standard errors by which a sampled chance must miss the service level


class DeliveryRisk:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._level = solved, solved.settings.service_level
        self._punctuality = solved.punctuality
        self._scores = {score.supplier: score for score in self._each_score()}
        self._carried_out = CarriedOut(solved.snapshot, solved.outcome.plan)
        self._chances = self._carried_out.chances(solved.outcome.late_chance)

    def reliability(self) -> Reliability:
        """Gathers the chances, the slack and the suppliers' figures."""
        return Reliability(
            service_level=self._level,
            safety_days=self._solved.settings.safety_days,
            orders=tuple(self._chances.values()),
            slack=tuple(slack for _, slack in self._slack),
            suppliers=tuple(self._scores.values()),
            can_be_late=any(each.late_chance for each in self._punctuality.values())
            or any(chance.spoiled_by for chance in self._chances.values()),
        )

    def marked(self, orders: Iterable[OrderOutlook]) -> tuple[tuple[OrderOutlook, ...], list[Finding]]:
        """Marks as at risk the orders that delays alone put under the service level, and gives their exceptions."""
        outlooks, findings = [], []
        for order in orders:
            if order.state in (OrderState.ON_TIME, OrderState.LATER) and self._is_exposed(order.order):
                findings.append(self._finding(order, self._chances[order.order]))
                order = replace(order, state=OrderState.AT_RISK)
            outlooks.append(order)
        return tuple(outlooks), findings

    def _is_exposed(self, order: str) -> bool:
        found = self._chances.get(order)
        if found is None or found.spoiled_by is None:
            return False
        in_scenarios = 1 - self._solved.outcome.late_chance.get(order, 0.0) if found.estimated else 1.0
        least = self._level - _BEYOND_LUCK * self._carried_out.sampling_error(self._level)
        return found.on_time_chance < least * in_scenarios

    def _finding(self, order: OrderOutlook, found: OrderChance) -> Finding:
        solved, supplier = self._solved, found.spoiled_by
        assert supplier is not None
        receipt, slack = self._weakest_link(order, supplier, found.part)
        what = receipt.number or f"The purchase of {on(receipt.ordered_on or solved.snapshot.as_of)}"
        what += f" ({solved.names.measure(receipt.quantity, receipt.part)} of {solved.item(receipt.part)})"
        score, advice = self._scores[supplier], f"Ask {solved.supplier(supplier)} to confirm its day"
        if receipt.days_overdue:
            reason = f"{what} is {count(receipt.days_overdue, 'day')} overdue, and may take longer still."
        else:
            reason = f"{solved.supplier(supplier)} {score.habit}. {what} arrives on {on(receipt.arrives_on)}"
            if receipt.number:
                reason += ", and is already fixed."
            elif slack.soonest:
                reason += ", and cannot be ordered sooner."
            elif math.isfinite(solved.materials.storage.get(receipt.part, math.inf)):
                reason += ", and the part's store limits how early it can come."
            else:
                reason += "."
        units = solved.open_lines[order.order].quantity if order.order in solved.open_lines else order.quantity
        chance = _under(found.on_time_chance, self._level)
        return Finding(
            kind=FindingKind.AT_RISK,
            severity=Severity.CHECK,
            message=f"Order {order.order} for {solved.customer(order.customer)}, due {on(order.due)}, has an on-time "
            f"chance of {chance}, against a service level of {self._level * 100:g}%.",
            reason=reason,
            cause="late_supplier",
            advice=f"{advice}, or agree a later deadline with the customer."
            + " If you know how punctual it is, state its on_time_percent." * score.is_guessed,
            cost=(1 - found.on_time_chance) * units * order.price,
            order=order.order,
            item=receipt.part,
            supplier=supplier,
            number=receipt.number,
            day=order.due,
            quantity=units,
        )

    def _weakest_link(self, order: OrderOutlook, supplier: str, part: str | None) -> tuple[Receipt, Slack]:
        """Picks, of that supplier's purchases that the order may wait for, the one most likely to come too late."""
        solved, schedule = self._solved, self._carried_out.schedule
        last_day = min(
            day for row, day in zip(schedule.shipments, schedule.last_days, strict=True) if row.order == order.order
        )
        built_by = solved.horizon.day(order.due if order.open_units else order.milestones.last_built or order.due)

        def threat(line: tuple[Receipt, Slack]) -> tuple[bool, bool, float]:
            receipt, slack = line
            arrival = schedule.day(receipt.arrives_on)
            needed = slack.days is not None and arrival + slack.days < built_by
            risk = self._risk(receipt, max(0, last_day - PART_WAIT - arrival))
            return receipt.part == part, needed, risk

        return max((line for line in self._slack if line[0].supplier == supplier), key=threat)

    @cached_property
    def _slack(self) -> list[tuple[Receipt, Slack]]:
        solved = self._solved
        if not solved.terms.usual_slack:
            return []
        schedule, lines = self._carried_out.schedule, []
        for receipt, *spare in zip(schedule.arrivals, *schedule.spare_days(), strict=True):
            days, in_hand = (max(0, int(each)) if math.isfinite(each) else None for each in spare)
            if receipt.supplier:
                slack = Slack(
                    number=receipt.number,
                    supplier=receipt.supplier,
                    part=receipt.part,
                    mode=receipt.mode,
                    ordered_on=receipt.ordered_on,
                    days=days,
                    days_in_hand=in_hand,
                    risk=0.0 if in_hand is None else self._risk(receipt, in_hand),
                    cost_per_day=receipt.quantity * solved.materials.holding_cost.get(receipt.part, 0.0),
                    soonest=self._is_soonest(receipt),
                )
                lines.append((receipt, slack))
        return lines

    def _risk(self, receipt: Receipt, days: int) -> float:
        punctuality = self._punctuality.get(receipt.supplier or "")
        return float(punctuality.later_than(np.array([days]), receipt.days_overdue)[0]) if punctuality else 0.0

    def _is_soonest(self, receipt: Receipt) -> bool:
        if receipt.number or receipt.ordered_on is None:
            return False
        day, offers = self._solved.horizon.day(receipt.ordered_on), self._solved.first_stage_offers(receipt.part)
        return all(offer.order_days[0] >= day for offer in offers if offer.supplier == receipt.supplier)

    def _each_score(self) -> Iterator[SupplierScore]:
        outages = {row.supplier: row.outage_percent / 100 for row in self._solved.snapshot.suppliers}
        if not (self._punctuality or any(outages.values())):
            return
        for supplier in self._punctuality or outages:
            known = self._punctuality.get(supplier, Punctuality())
            yield SupplierScore(
                supplier=supplier,
                on_time_chance=1 - known.late_chance,
                days_late=known.days_late,
                outage_chance=outages.get(supplier, 0.0),
                evidence=known.evidence,
                deliveries=known.deliveries,
                on_time_share=known.on_time_share,
                mean_delay=known.mean_delay,
                worst_delay=known.worst_delay,
            )


def _under(chance: float, level: float) -> str:
    """Writes a chance so that rounding does not lift it to the level that it misses."""
    return percent_rounded_down(chance) if level - chance < 0.01 else percent(chance)
