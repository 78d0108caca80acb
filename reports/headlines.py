"""The sentences that the summary sheet and the terminal share."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import takewhile

from scope3db.db import RunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.grouping import grouped
from scope3db.planning.insight.records import Finding
from scope3db.planning.outcome import Resolution, StopReason
from scope3db.services.ledger.rows import LedgerRow, ProductionOrder, PurchaseOrder, ShipmentOrder
from scope3db.services.runs.stopping import stop_reason, stop_words
from scope3db.services.runs.tentative import TentativeBuild, TentativePurchase, TentativeRow, TentativeShipment
from scope3db.words import between, count, on, percent

from .changes import PlanChanges
from .content import Content, Entry, amount, rows_of_kind
from .labels import ADVICE_KINDS, ORDER_KINDS, cause_name, cost_meaning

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
    distance = max((distance_to_bound(run) or 0.0 for run in runs), default=0.0)
    widest = f"{_gap(max(gaps, default=0.0))} ({content.currency.words(round(distance, 2))})"
    plans = "each period's plan" if len(runs) > 1 else "this plan"
    before_slack = content.gap_is_before_slack
    is_coarse = any(period.search.resolution == Resolution.COARSE for period in content.periods)
    goal = f"(the goal was {asked}{', in the coarse model of large plants' * is_coarse})"
    if short := [run for run in runs if run.status != RunStatus.OPTIMAL]:
        periods = grouped(short, stop_words)
        how = " and ".join(
            words + (f" in {', '.join(run.period or '' for run in alike)}" if len(runs) > 1 else "")
            for words, alike in periods.items()
        )
        reasons = set(map(stop_reason, short))
        room = f"a plan up to {widest} better may exist" if gaps else "a better plan may exist"
        if max(gaps, default=0) > _TELLING_GAP:
            hurried = reasons & {StopReason.TIME_LIMIT, StopReason.FALLBACK}
            room = "a much better plan may exist" + (", so allow more time" if hurried else "")
        room += " before slack is added" * before_slack
        if reasons == {StopReason.GAP_REACHED}:
            how += " on an earlier day"  # carried forward, with less left to earn or a finer gap asked
        return False, f"The search {how}: every rule is met, but {room} {goal}."
    how = f"The search {stop_words(content.run)}"
    if not gaps:
        return True, f"{how}: the {content.run.planner} planner meets every rule, with no claim to be the best."
    closeness = f"within {widest} of the best possible" if max(gaps) > 1e-9 else "the best possible"
    return True, f"{how}: {'before slack is added, ' * before_slack}{plans} is {closeness} {goal}."


def distance_to_bound(run: RunRow) -> float | None:
    """Return the most that any other plan could gain, in money."""
    if run.bound is None or run.objective is None or run.gap is None:
        return None
    return max(0.0, run.bound - run.objective)


def _gap(gap: float) -> str:
    return f"{gap:.1%}".replace(".0%", "%") if gap >= 0.01 else percent(gap)


def to_do(content: Content) -> list[Entry[LedgerRow]]:
    """List what is still to be ordered, built or dispatched in the first days."""
    last = last_to_do_day(content)
    return list(takewhile(lambda entry: entry.row.day <= last, content.pending))


def last_to_do_day(content: Content) -> date:
    return content.first.as_of + timedelta(TO_DO_DAYS - 1)


def advice(content: Content) -> list[Finding]:
    """List the advice on open purchase orders that is given on the report's first day."""
    return [finding for finding in content.periods[0].exceptions if finding.kind in ADVICE_KINDS]


def work(content: Content, entries: list[Entry[LedgerRow]]) -> list[str]:
    """Describe each kind of row in one phrase, such as "place 3 orders for $40,000"."""
    purchases = rows_of_kind(entries, PurchaseOrder)
    shipments = [entry.row for entry in entries if isinstance(entry.row, ShipmentOrder)]
    built = [entry.row for entry in entries if isinstance(entry.row, ProductionOrder)]
    orders = content.supplier_of_each_order(entry.row for entry in purchases)
    return _phrases(content, orders, sum(amount(entry) or 0 for entry in purchases), built, shipments)


def tentative_work(content: Content, rows: Sequence[TentativeRow]) -> list[str]:
    """Describe tentative rows as `work` does real ones."""
    purchases = [row for row in rows if isinstance(row, TentativePurchase)]
    orders = [supplier for supplier, _, _ in {(row.supplier, row.day, row.mode) for row in purchases}]
    built = [row for row in rows if isinstance(row, TentativeBuild)]
    shipments = [row for row in rows if isinstance(row, TentativeShipment)]
    return _phrases(content, orders, sum(row.quantity * row.price for row in purchases), built, shipments)


def _phrases(
    content: Content,
    supplier_of_each_order: list[str],
    value: float,
    built: Sequence[ProductionOrder | TentativeBuild],
    shipments: Sequence[ShipmentOrder | TentativeShipment],
) -> list[str]:
    phrases = []
    if placed := supplier_of_each_order:
        suppliers = count(len(set(placed)), "supplier")
        phrases.append(f"place {count(len(placed), 'order')} with {suppliers} for {content.currency.words(value)}")
    units, inner = sum(row.quantity for row in built), sum(bool(content.levels.get(row.product)) for row in built)
    if inner:
        products = sum(row.quantity for row in built if not content.levels.get(row.product))
        finished = f"{count(products, 'product')} and " if products else ""
        phrases.append(f"start {finished}{count(inner, 'build')} of sub-assemblies")
    elif units:
        phrases.append(f"build {count(units, 'unit')}")
    if shipments:
        units, orders = sum(row.quantity for row in shipments), count(len({row.order for row in shipments}), "order")
        phrases.append(f"dispatch {count(units, 'unit')} for {orders}")
    return phrases


def week_ahead(content: Content) -> str:
    """Say what the first days hold, or else what comes next. Tentative rows get a sentence of their own."""
    phrases, later = work(content, to_do(content)), content.pending
    if advised := {finding.number for finding in advice(content)}:
        phrases.append(f"ask suppliers to change {count(len(advised), 'open order')}")
    tentative = [row for row in content.tentative if row.day <= last_to_do_day(content)]
    if phrases:
        text = sentence(phrases)
    elif later:
        first = [entry for entry in later if entry.row.day == later[0].row.day]
        text = f"Nothing to do until {on(later[0].row.day)}; then {', '.join(work(content, first))}."
    elif content.tentative:
        text = "This period needs nothing more."
    else:
        text = "Nothing to order, build or dispatch in the rest of this period."
    if not tentative and not later:
        tentative = [row for row in content.tentative if row.day == content.tentative[0].day]
    if tentative:
        days = between(tentative[0].day, tentative[-1].day)
        text += f" Tentative, {days}: {', '.join(tentative_work(content, tentative))}."
    return text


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
