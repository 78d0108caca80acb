"""Checks that span rows and tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from scope3db.db import SHEETS

from .factory import factory_problems
from .names import fold
from .records import Problem, key_text, value_text
from .references import References
from .staging import StagedTables
from .terms import terms_problems

_SCENARIO_SCOPES = {
    "price": ("supplier", "part"),
    "capacity": ("supplier", "part"),
    "manufacturing_cost": ("product",),
    "demand": ("customer", "product"),
}
_WHOLE_DISRUPTIONS = {"breakdown": "resource", "closed": "supplier"}


def check_staged(staged: StagedTables, references: References) -> list[Problem]:
    return [
        *_unknown_codes(staged, references),
        *_removed_but_in_use(staged, references),
        *_both_product_and_part(staged),
        *_broken_calendar(staged, references),
        *_cycles(staged),
        *_disruptions(staged),
        *_scenarios(staged),
        *factory_problems(staged, references.unread_sheets),
        *terms_problems(staged, references.unread_sheets),
    ]


def _unknown_codes(staged: StagedTables, references: References) -> Iterator[Problem]:
    for sheet in SHEETS:
        for key, row in staged.written(sheet):
            for column, cause in references.unknown(sheet, row):
                yield staged.problem(sheet, key, column, cause)


def _removed_but_in_use(staged: StagedTables, references: References) -> Iterator[Problem]:
    for home in SHEETS:
        if removed := staged.removed(home):
            for code, users in references.users(home, (key[0] for key in removed)).items():
                counts = ", ".join(f"{count:,} in {sheet}" for sheet, count in Counter(s for s, _ in users).items())
                cause = f"it cannot be removed while rows use it: {counts} (such as {key_text(users[0][1])})"
                yield staged.problem(home, (code,), None, cause)


def _both_product_and_part(staged: StagedTables) -> Iterator[Problem]:
    for sheet, other in (("products", "parts"), ("parts", "products")):
        if staged.changes[sheet]:
            taken = {fold(code) for (code,) in staged[other]}
            for key, _ in staged.written(sheet):
                if fold(key[0]) in taken:
                    cause = f"the code is in {other} too; a sub-assembly is a part with rows of its own in bom"
                    yield staged.problem(sheet, key, None, cause)


def _broken_calendar(staged: StagedTables, references: References) -> Iterator[Problem]:
    changes, periods = staged.changes["periods"], list(staged["periods"].values())
    if not changes or not all(row["start"] and row["end"] and row["start"] <= row["end"] for row in periods):
        return
    for earlier, later in pairwise(sorted(periods, key=lambda row: (row["start"], row["end"]))):
        if later["start"] != earlier["end"] + timedelta(1):
            fault = "a gap" if later["start"] > earlier["end"] else "an overlap"
            cause = (
                f"{fault} in the calendar: {earlier['period']} ends on {earlier['end']} "
                f"and {later['period']} starts on {later['start']}"
            )
            suspects = [((later["period"],), "start"), ((earlier["period"],), "end")]
            suspects += [(key, "period") for key in changes]
            key, column = next(suspect for suspect in suspects if suspect[0] in changes)
            yield staged.problem("periods", key, column, cause)
    # The first periods replace the calendar quarters, which stored rows may name.
    for code, users in references.users("periods").items():
        stored = [(sheet, key) for sheet, key in users if key not in staged.changes[sheet]]
        if stored and (code,) not in changes:
            cause = f"these periods replace the calendar quarters, but {stored[0][0]} still names {code}"
            yield staged.problem("periods", next(iter(changes)), None, cause)


def _cycles(staged: StagedTables) -> Iterator[Problem]:
    if not staged.changes["bom"]:
        return
    parts_of = defaultdict(list)
    for product, part in sorted(staged["bom"]):
        parts_of[product].append(part)
    for _ in range(20):
        try:
            return TopologicalSorter(parts_of).prepare()
        except CycleError as error:
            path = error.args[1][::-1]
        links = list(pairwise(path))
        edits = staged.edits["bom"]
        closing = max(links, key=lambda link: (link in staged.changes["bom"], edits[link].row if link in edits else 0))
        yield staged.problem("bom", closing, "part", f"the bill of materials has a cycle: {' -> '.join(path)}")
        parts_of[closing[0]].remove(closing[1])


def _disruptions(staged: StagedTables) -> Iterator[Problem]:
    for key, row in staged.written("disruptions"):
        if row["customer"] and row["kind"] not in (None, "lane_closed"):
            cause = f"only lane_closed takes a customer; this {row['kind']} would hit orders for all of them"
            yield staged.problem("disruptions", key, "customer", cause)
        if row["resource"] and row["kind"] not in (None, "breakdown"):
            yield staged.problem("disruptions", key, "resource", "only a breakdown takes a resource")
        for column in ("supplier", "part", "mode") if row["kind"] in _WHOLE_DISRUPTIONS else ():
            if row[column] and column != (subject := _WHOLE_DISRUPTIONS[row["kind"]]):
                cause = f"{row['kind']} takes a {subject}, and holds for all its work; leave {column} blank"
                yield staged.problem("disruptions", key, column, cause)
        if row["kind"] == "lead_time" and row["value"] and not float(row["value"]).is_integer():
            yield staged.problem("disruptions", key, "value", "lead_time adds whole days; it is not a factor")


def _scenarios(staged: StagedTables) -> Iterator[Problem]:
    if not staged.changes["scenarios"]:
        return
    for key, row in staged.written("scenarios"):
        for column in ("supplier", "part", "customer", "product"):
            if row[column] and column not in _SCENARIO_SCOPES[row["parameter"]]:
                yield staged.problem("scenarios", key, column, f"{row['parameter']} does not depend on a {column}")
    weights: dict[str, float | None] = {}
    for key, row in sorted(staged["scenarios"].items(), key=lambda item: item[0] in staged.changes["scenarios"]):
        if (known := weights.get(row["scenario"])) is None:
            weights[row["scenario"]] = row["probability"]
        elif row["probability"] not in (None, known):
            cause = f"another row gives scenario {row['scenario']} the probability {value_text(known)}"
            yield staged.problem("scenarios", key, "probability", cause)
    if weights and all(weight == 0 for weight in weights.values()):
        yield staged.problem(
            "scenarios", next(iter(staged.changes["scenarios"])), "probability", "every probability is 0"
        )
