"""How the planners fared, on the imported history and on sampled futures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from statistics import fmean, stdev
from typing import Any

from scope3db.planning.statement import Costs

OURS = "3scope"
ON_THE_MEAN = "mean_scenario"
HALF_A_CENT = 0.005
COST_NAMES = tuple(field.name for field in fields(Costs))
FIGURES = ("profit", "profit_less_charges", "charges", "revenue", "on_time_share", "emissions_t", "units_won")


@dataclass(frozen=True)
class Score:
    """One planner over the whole calendar."""

    profit: float
    charges: float  # for late and unserved units and overfull stores
    revenue: float
    costs: dict[str, float]
    emissions_t: float
    units_due: int
    units_on_time: float  # a mean, where a future's delays are drawn several times
    units_won: int  # accepted for quality; they become orders only in a sampled future
    seconds: float
    timed_out: bool  # some solve ended outside its gap
    overtaken_rules: int  # broken in hindsight, by what became known after a period's run

    @property
    def profit_less_charges(self) -> float:
        return self.profit - self.charges

    @property
    def on_time_share(self) -> float:
        return self.units_on_time / self.units_due if self.units_due else 1.0

    def figure(self, name: str) -> float:
        """Look up one of `FIGURES` or `COST_NAMES`."""
        return float(self.costs[name] if name in self.costs else getattr(self, name))

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "profit_less_charges": self.profit_less_charges, "on_time_share": self.on_time_share}


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% interval by Student's t. One value has no interval."""

    mean: float
    low: float | None
    high: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        from scipy.special import stdtrit

        mean = fmean(values)
        if len(values) < 2:
            return cls(mean, None, None)
        margin = float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))
        return cls(mean, mean - margin, mean + margin)


@dataclass(frozen=True)
class Advantage:
    """The stochastic planner's figure less another's, future by future."""

    difference: Estimate
    share: float | None  # the mean difference over the size of the other's mean
    ahead: int  # futures in which it is positive

    @property
    def verdict(self) -> str:
        low, high = self.difference.low, self.difference.high
        if low is None or high is None:
            return "untested"
        return "better" if low > HALF_A_CENT else "worse" if high < -HALF_A_CENT else "not clearly different"


@dataclass(frozen=True)
class Comparison:
    currency: str
    history: Mapping[str, Score]  # by planner
    futures: tuple[Mapping[str, Score], ...] = ()
    late_suppliers: bool = False

    @property
    def planners_in_futures(self) -> list[str]:
        return list(self.futures[0]) if self.futures else []

    @property
    def rivals(self) -> list[str]:
        return [planner for planner in self.planners_in_futures if planner != OURS]

    def estimate(self, planner: str, figure: str) -> Estimate:
        return Estimate.of([future[planner].figure(figure) for future in self.futures])

    def advantage(self, over: str, figure: str = "profit") -> Advantage:
        differences = [future[OURS].figure(figure) - future[over].figure(figure) for future in self.futures]
        theirs = abs(self.estimate(over, figure).mean)
        share = fmean(differences) / theirs if theirs else None
        return Advantage(Estimate.of(differences), share, sum(difference > HALF_A_CENT for difference in differences))

    @property
    def notes(self) -> list[str]:
        """List what a reader must know before trusting the figures."""
        notes = []
        if self.history[OURS].units_won:
            notes.append(
                "On the imported history every planner gets the same orders, so the quality that a planner buys to win "
                "more of them is paid for and earns nothing. In sampled futures (--futures) those orders arrive."
            )
        if self.late_suppliers:
            notes.append(
                "On the imported history every delivery comes when promised, so slack against late suppliers is paid "
                "for and saves nothing. In sampled futures (--futures) deliveries can be late."
            )
        scores = [item for future in (self.history, *self.futures) for item in future.items()]
        if slow := dict.fromkeys(planner for planner, score in scores if score.timed_out):
            notes.append(
                f"Some solves of {', '.join(slow)} ended outside their gap. With more time they may do better."
            )
        if overtaken := dict.fromkeys(planner for planner, score in scores if score.overtaken_rules):
            notes.append(
                f"With hindsight some rows of {', '.join(overtaken)} break rules: a replay plans once a period and "
                "misses what changes in between. The deterministic planner obeys those rules, and may then earn less."
            )
        return notes

    def to_json(self) -> dict[str, Any]:
        """Return what `scope3db compare --json` prints."""
        return {
            "currency": self.currency,
            "planners": {planner: score.to_json() for planner, score in self.history.items()},
            "futures": self._futures_json() if self.futures else None,
            "notes": self.notes,
        }

    def _futures_json(self) -> dict[str, Any]:
        def against(rival: str) -> dict[str, Any]:
            found = {figure: self.advantage(rival, figure) for figure in ("profit", "profit_less_charges")}
            return {figure: {**asdict(a.difference), "share": a.share, "ahead": a.ahead} for figure, a in found.items()}

        return {
            "count": len(self.futures),
            "planners": {
                planner: {
                    **{figure: asdict(self.estimate(planner, figure)) for figure in FIGURES},
                    "costs": {name: asdict(self.estimate(planner, name)) for name in COST_NAMES},
                }
                for planner in self.planners_in_futures
            },
            "advantage_over": {rival: against(rival) for rival in self.rivals if rival != ON_THE_MEAN},
            "value_of_stochastic_solution": against(ON_THE_MEAN),
            "each": [{planner: score.to_json() for planner, score in future.items()} for future in self.futures],
        }
