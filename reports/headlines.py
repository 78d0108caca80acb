"""The sentences that the summary sheet and the terminal share."""

from collections import Counter
from datetime import timedelta

from scope3db.db.kinds import RowStatus, RunKind, RunStatus
from scope3db.planning.insight.records import Finding
from scope3db.services.ledger.rows import LedgerRow, PurchaseOrder, ShipmentOrder
from scope3db.words import between, count, on, percent

from .changes import PlanChanges
from .content import Content, Entry, amount, order_groups
from .labels import ORDER_KINDS, cause_name, cost_meaning

TO_DO_DAYS = 7
_TELLING_GAP = 0.5  # a larger one says more about the bound than about the plan


def title(content: Content) -> str:
    if content.view.is_replay:
        return f"Replay of {count(len(content.periods), 'period')}, {between(content.first_day, content.last.last_day)}"
    return f"{'Draft plan' if content.run.kind == RunKind.DRAFT else 'Plan'} as of {on(content.last.as_of)}"


def run_name(content: Content) -> str:
    first, last = content.periods[0].run.id, content.run.id
    return f"Run {last}" if first == last else f"Runs {first} to {last}"


def caution(content: Content) -> str:
    """Say why this report is not the one to act on, if that is so."""
    view, run = content.view, content.run
    if view.is_replay:
        return "A replay plans every period in turn on a copy. Do not place its orders."
    if run.kind == RunKind.DRAFT:
        asked = f" {run.reason}" if run.reason.startswith("What if") else ""
        return f"A draft changes nothing. Do not place its orders.{asked}"
    if view.superseded_by:
        return f"Run {view.superseded_by} has replaced this plan. Do not place orders from this report."
    if view.imports_since:
        return "Data has been imported since this run, and is not shown here. Plan again before placing orders."
    return ""


def solve_verdict(content: Content) -> tuple[bool, str]:
    """Return whether the search reached its gap, and a phrase that says so."""
    runs = [period.run for period in content.periods]
    gaps = [run.gap for run in runs if run.gap is not None]
    asked = _gap(float(content.run.settings.get("gap", 0)))
    plans = "each period's plan" if len(runs) > 1 else "this plan"
    if stopped := [run for run in runs if run.status != RunStatus.OPTIMAL]:
        where = f" in {', '.join(run.period or '' for run in stopped)}" if len(runs) > 1 else ""
        room = f"a plan up to {_gap(max(gaps))} better may exist" if gaps else "a better plan may exist"
        if max(gaps, default=0) > _TELLING_GAP:
            room = "a much better plan may exist, so allow more time"
        return False, f"The search ran out of time{where}: every rule is met, but {room} (the goal was {asked})."
    if not gaps:
        return (
            True,
            f"The {content.run.planner} planner made {plans}. It meets every rule, with no claim to be the best.",
        )
    closeness = f"within {_gap(max(gaps))} of the best possible" if max(gaps) > 1e-9 else "the best possible"
    return True, f"The search reached its goal, a gap of {asked}: {plans} is {closeness}."


def _gap(gap: float) -> str:
    return f"{gap:.1%}".replace(".0%", "%") if gap >= 0.01 else percent(gap)


def to_do(content: Content) -> list[Entry[LedgerRow]]:
    """List what is still to be ordered, built or dispatched in the first days."""
    end = content.first.as_of + timedelta(TO_DO_DAYS)
    return [entry for entry in pending(content) if entry.row.day < end]


def pending(content: Content) -> list[Entry[LedgerRow]]:
    def is_pending(row: LedgerRow) -> bool:
        return (
            row.status == RowStatus.PROPOSED
            if isinstance(row, PurchaseOrder)
            else row.status not in (RowStatus.DONE, RowStatus.CANCELLED)
        )

    return [entry for entry in content.entries if entry.row.day >= content.first.as_of and is_pending(entry.row)]


def work(content: Content, entries: list[Entry[LedgerRow]]) -> list[str]:
    """Describe each kind of row in one phrase, such as "place 3 orders for $40,000"."""
    purchases = [Entry(e.row, e.period, e.booked) for e in entries if isinstance(e.row, PurchaseOrder)]
    shipments = [entry.row for entry in entries if isinstance(entry.row, ShipmentOrder)]
    built = sum(entry.row.quantity for entry in entries if entry.row.sheet == "production")
    phrases = []
    if purchases:
        orders = count(len(order_groups(entry.row for entry in purchases)), "order")
        suppliers = count(len({entry.row.supplier for entry in purchases}), "supplier")
        value = content.currency.words(sum(amount(entry) or 0 for entry in purchases))
        phrases.append(f"place {orders} with {suppliers} for {value}")
    if built:
        phrases.append(f"build {count(built, 'unit')}")
    if shipments:
        units, orders = sum(row.quantity for row in shipments), count(len({row.order for row in shipments}), "order")
        phrases.append(f"dispatch {count(units, 'unit')} for {orders}")
    return phrases


def week_ahead(content: Content) -> str:
    if phrases := work(content, to_do(content)):
        return sentence(phrases)
    later = pending(content)
    if not later:
        return "Nothing to order, build or dispatch in the rest of this period."
    first = [entry for entry in later if entry.row.day == later[0].row.day]
    return f"Nothing to do until {on(later[0].row.day)}; then {', '.join(work(content, first))}."


def in_short(content: Content, finding: Finding) -> str:
    """Say what is wrong, with its cost and its cause in a word."""
    text = finding.message
    if finding.cost:
        text += f" {cost_meaning(finding.kind).capitalize() or 'Cost'}: {content.currency.words(finding.cost)}."
    if finding.order and finding.kind in ORDER_KINDS:
        text += f" Cause: {cause_and_item(content, finding.cause, finding.item)}."
    return text


def cause_and_item(content: Content, cause: str | None, item: str | None) -> str:
    name = (cause_name(cause) or "").lower()
    return f"{name} ({content.item(item)})" if item and cause not in ("loses_money", "build_limit") else name


def sentence(phrases: list[str]) -> str:
    text = ", ".join(phrases)
    return f"{text[:1].upper()}{text[1:]}."


def since_previous(content: Content, comparison: PlanChanges) -> str:
    counts = Counter(change.name.lower() for change in comparison.changes)
    text = "No row has changed."
    if counts:
        names = {"supplier changed": "with another supplier", "terms changed": "on other terms"}
        changed = ", ".join(f"{number:,} {names.get(name, name)}" for name, number in counts.most_common())
        text = f"Rows: {changed}; {comparison.unchanged:,} unchanged."
    if comparison.profit_before is None:
        if not comparison.unchanged and set(counts) == {"new"}:
            text = f"A new period: all {count(counts.total(), 'row')} are new." if counts.total() > 1 else text
        if comparison.profit_expected is None:
            return f"{text} The earlier plan was for other days, so profits do not compare."
        expected, profit = map(content.currency.words, (comparison.profit_expected, content.profit))
        return f"{text} That run expected a profit of {expected} for this period; it is now {profit}."
    text += (
        f" Profit from {on(content.last.as_of)} {_moves(content, (content.run.profit or 0) - comparison.profit_before)}"
    )
    if comparison.look_ahead_change is not None and abs(comparison.look_ahead_change) >= 0.005:
        text += f"; expected profit after this period {_moves(content, comparison.look_ahead_change)}"
    return f"{text}."


def _moves(content: Content, change: float) -> str:
    if abs(change) < 0.005:
        return "is unchanged"
    return f"{'rises' if change > 0 else 'falls'} by {content.currency.words(abs(change))}"
