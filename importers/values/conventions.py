"""Choices that hold for a whole file: the decimal mark, and the order of day and month."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")


class CellError(Exception):
    """A cell cannot be read for sure; the message is the cause."""


class Vote(NamedTuple):
    choice: str
    witness: str  # the value that can be read only this way, and its place


@dataclass
class Convention:
    flag: str
    descriptions: Mapping[str, str]
    advice: str  # for someone who cannot give a flag
    choice: str | None = None
    reason: str = ""
    contradicted: bool = False
    # The first value that hung on the choice, as text and as read.
    decided: tuple[str, str] | None = field(default=None, init=False)

    def settle(self, votes: Iterable[Vote]) -> None:
        """Take the side with the most evidence, unless one is taken already. Cells of the other side are refused."""
        if self.choice is None and (cast := list(votes)):
            sides = Counter(vote.choice for vote in cast)
            self.choice, self.contradicted = sides.most_common(1)[0][0], len(sides) > 1
            self.reason = next(vote.witness for vote in cast if vote.choice == self.choice)

    def pick(self, text: str, readings: Mapping[str, Value]) -> Value:
        """Choose among `readings`, which holds what the text means under each choice that allows it."""
        distinct = set(readings.values())
        if len(readings) > 1 and len(distinct) == 1:
            return distinct.pop()
        if self.choice is None and len(readings) == 1:
            return distinct.pop()
        if len(readings) > 1 and (self.choice is None or self.contradicted):
            evidence = "the file mixes both styles" if self.contradicted else "nothing else in the file tells which"
            meanings = " or ".join(map(str, readings.values()))
            flags = " or ".join(f"{self.flag} {choice}" for choice in readings)
            raise CellError(f"ambiguous: it may mean {meanings}, and {evidence}; give {flags}, or {self.advice}")
        assert self.choice is not None
        if self.choice not in readings:
            own, other = self.descriptions[next(iter(readings))], self.descriptions[self.choice]
            raise CellError(f"this has {own}, but the file has {other} (see {self.reason}); keep to one style")
        if len(readings) > 1 and self.decided is None:
            self.decided = text, str(readings[self.choice])
        return readings[self.choice]


def _convention(flag: str, descriptions: Mapping[str, str], advice: str) -> Callable[[str | None], Convention]:
    return lambda given: Convention(flag, descriptions, advice, given, f"{flag} {given}" if given else "")


decimal_mark = _convention(
    "--decimal",
    {"point": "a decimal point", "comma": "a decimal comma"},
    "write it without a thousands separator, or with a fourth decimal",
)
date_order = _convention(
    "--dates", {"day-first": "the day first", "month-first": "the month first"}, "write dates like 2027-03-25"
)
