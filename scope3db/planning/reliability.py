"""What carrying a plan out over late deliveries shows. Databases hold these fields by name: add, never rename."""

from dataclasses import dataclass
from datetime import date

from scope3db.words import Word, count, percent


class Evidence(Word):
    STATED = "stated"
    LEARNT = "learnt"  # its own deliveries count for at least as much as anything else
    POOLED = "pooled"  # mostly from other suppliers' deliveries


@dataclass(frozen=True, slots=True)
class OrderChance:
    order: str
    on_time_chance: float
    spoiled_by: str | None = None  # the supplier that most often makes it late; None where no delay does
    estimated: bool = False  # some of its units are left to later runs
    part: str | None = None  # that supplier's part that most often does, at whatever level


@dataclass(frozen=True, slots=True)
class Slack:
    """By how many days one awaited or proposed purchase may be late."""

    number: str | None  # None for a row that the ledger has yet to number
    supplier: str
    part: str
    mode: str | None
    ordered_on: date | None
    days: int | None  # before it holds up a build or a spare; None where none takes from it
    days_in_hand: int | None  # before it makes an order late, unless another purchase stands in
    risk: float  # that it is later than that
    cost_per_day: float  # of holding it
    soonest: bool  # it could not have been ordered earlier


@dataclass(frozen=True, slots=True)
class SupplierScore:
    supplier: str
    # What the plan reckons with.
    on_time_chance: float
    days_late: float
    outage_chance: float
    evidence: Evidence
    # What its own deliveries show. The delays are those of the late ones.
    deliveries: int
    on_time_share: float | None
    mean_delay: float | None
    worst_delay: int | None

    @property
    def habit(self) -> str:
        """Completes the sentence "The supplier ...", and owns up to a guess."""
        late = (
            f"late {percent(1 - self.on_time_chance)} of the time, by {count(round(self.days_late), 'day')} on average"
        )
        return f"has too short a record to judge by, so is taken to be {late}" if self.is_guessed else f"is {late}"

    @property
    def is_guessed(self) -> bool:
        return self.evidence == Evidence.POOLED


@dataclass(frozen=True)
class Reliability:
    service_level: float
    safety_days: int
    orders: tuple[OrderChance, ...]
    slack: tuple[Slack, ...]
    suppliers: tuple[SupplierScore, ...]  # none where no punctuality or outage is given or learnt
    can_be_late: bool
