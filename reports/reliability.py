"""What the report says of late suppliers: the orders' chances, each purchase's slack, and what it all costs."""

from collections.abc import Iterator

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import OrderState
from scope3db.planning.reliability import Reliability, Slack
from scope3db.services.ledger.rows import PurchaseOrder
from scope3db.words import count, money, percent, percent_rounded_down

from .content import Content, Entry

_NO_SLACK = (
    "The plan has no slack: no supplier's punctuality is given or learnt, so every delivery is taken to come on its "
    "day. To allow for delays, set on_time_percent."
)
_WORTH_A_MENTION = 0.05  # a purchase's chance of coming too late


def headline(content: Content) -> str:
    """Say how well the plan stands late deliveries, and what that costs. A run stored without chances gives ""."""
    found = content.last.reliability
    if found is None:
        return ""
    if not found.can_be_late and not found.safety_days:
        return _NO_SLACK
    cost = sum(max(0.0, period.search.protection_cost or 0.0) for period in content.periods)
    price = content.currency.words(round(cost, 2))
    if not found.can_be_late:
        return f"Parts arrive {count(found.safety_days, 'day')} early where time allows, which costs {price}."
    sentences = [f"Protection against late suppliers costs {price}." if cost else ""]
    if (least := min(_chances(content), default=None)) is not None:
        chance = f"at least {percent_rounded_down(least)}" if least < 1 else "100%"
        sentences.insert(0, f"The orders that are planned to be on time each have a chance of {chance}.")
    return " ".join(filter(None, sentences)) or "No order of this period depends on a supplier's punctuality."


def _chances(content: Content) -> Iterator[float]:
    """Give the chance of every order that is not known to be late, those left to later runs too."""
    for insight in (period.insight for period in content.periods):
        states = {order.order: order.state for order in insight.orders}
        for row in insight.reliability.orders if insight.reliability else ():
            state = states.get(row.order)
            if state == OrderState.AT_RISK or (state in (OrderState.ON_TIME, OrderState.LATER) and row.on_time_chance):
                yield row.on_time_chance


class SlackOf:
    """Finds the slack of the purchases in a report."""

    def __init__(self, content: Content) -> None:
        self._known = {
            (period.run.id, slack.number or (slack.supplier, slack.part, slack.mode, slack.ordered_on)): slack
            for period in content.periods
            if period.insight.reliability
            for slack in period.insight.reliability.slack
        }
        self._scores = {
            (period.run.id, score.supplier): score
            for period in content.periods
            if period.insight.reliability
            for score in period.insight.reliability.suppliers
        }

    def find(self, entry: Entry[PurchaseOrder]) -> Slack | None:
        """Return the slack of a purchase still to come: a firm one's by its number, a new one's by its terms."""
        row, run = entry.row, entry.period.run.id
        found = self._known.get((run, row.number))
        if found is None and row.status == RowStatus.PROPOSED:
            return self._known.get((run, (row.supplier, row.part, row.mode, row.ordered_on)))
        return found

    def days(self, entry: Entry[PurchaseOrder]) -> int | None:
        return slack.days if (slack := self.find(entry)) else None

    def why(self, entry: Entry[PurchaseOrder]) -> str | None:
        """Say what calls for a purchase's slack, what a day of it costs, and what risk is left."""
        slack, asked = self.find(entry), entry.period.insight.reliability
        if slack is None or asked is None:
            return None
        if slack.days is None:
            return "No booked order needs it yet."
        score = self._scores.get((entry.period.run.id, slack.supplier))
        if not slack.risk and (score is None or score.on_time_chance == 1):
            return _safety_days(slack, asked) or "The supplier is taken to be on time, so it needs none."
        assert score is not None
        sentences = [
            "It is overdue." if entry.row.arrives_on < entry.period.insight.as_of else f"The supplier {score.habit}.",
            _safety_days(slack, asked),
            f"A day of slack costs {money(slack.cost_per_day)}." if entry.row.status == RowStatus.PROPOSED else "",
            _risk_left(slack),
        ]
        return " ".join(filter(None, sentences))


def _safety_days(slack: Slack, asked: Reliability) -> str:
    if not asked.safety_days:
        return ""
    short = (slack.days or 0) < asked.safety_days and slack.soonest
    return f"The setting safety_days asks for {asked.safety_days}{', but time is too short' if short else ''}."


def _risk_left(slack: Slack) -> str:
    if slack.days_in_hand is None:
        return ""
    beyond = f"more than {count(slack.days_in_hand, 'day')}" if slack.days_in_hand else "at all"
    text = f"An order may suffer if it is late {'by ' * bool(slack.days_in_hand)}{beyond}: a chance of "
    text += f"{percent(slack.risk) if slack.risk >= 0.0001 else 'under 0.01%'}."
    return f"{text} It cannot be ordered sooner." if slack.soonest and slack.risk >= _WORTH_A_MENTION else text
