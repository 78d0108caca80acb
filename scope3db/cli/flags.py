"""What commands share: argument types, the database and solver flags, and the progress line."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, TypeAlias, cast

from scope3db.errors import Scope3Error

if TYPE_CHECKING:
    from scope3db.db import Database
    from scope3db.planning.outcome import Round
    from scope3db.services.runs.solver_flags import SolverFlags

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def open_database(args: argparse.Namespace) -> "Database":
    from scope3db.db import Database

    return Database.open(args.db)


@contextmanager
def needing_web_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise Scope3Error(f'{error.name} is missing. In a clone, `python -m pip install ".[web]"` adds it.') from None


def iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date of the form 2026-01-31") from None
    if not 1900 <= day.year <= 9000:
        raise argparse.ArgumentTypeError(f"the year of {text} is out of range")
    return day


def _number(kind: Callable[[str], float], wanted: str, holds: Callable[[float], bool]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if math.isfinite(value := kind(text)) and holds(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")

    return parse


positive_whole = _number(int, "a whole number above 0", lambda value: value > 0)


def add_solver_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solving")
    group.add_argument("--method", choices=("benders", "extensive"), default="benders", help="default: benders")
    group.add_argument(
        "--solver",
        choices=("auto", "highs", "gurobi"),
        default="auto",
        help="auto (the default) takes Gurobi only with a full licence",
    )
    group.add_argument("--scenarios", type=positive_whole, metavar="N", help="instead of the setting scenarios")
    share = _number(float, "a share from 0 to 1 (0.01 is 1%)", lambda value: 0 <= value <= 1)
    group.add_argument("--gap", type=share, metavar="G", help="stop this close to the best plan; 0.01 is 1%%")
    seconds = _number(float, "a number of seconds above 0", lambda value: value > 0)
    group.add_argument("--time-limit", type=seconds, metavar="S", help="stop after S seconds with the best plan so far")
    where = group.add_mutually_exclusive_group()
    where.add_argument("--workers", type=positive_whole, metavar="N", help="local cores for the scenarios")
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler that solves the scenarios")


def solver_flags(args: argparse.Namespace) -> "SolverFlags":
    from scope3db.services.runs.solver_flags import SolverFlags

    return cast(SolverFlags, {name: getattr(args, name) for name in SolverFlags.__annotations__})


class ProgressLines:
    """Each solve's first round, then one every second or so, and its last."""

    def __init__(self) -> None:
        self._shown_at = -math.inf
        self._held: Round | None = None

    def __call__(self, step: "Round") -> None:
        self._held = step
        if time.monotonic() - self._shown_at >= 1:
            self._show()
            self._shown_at = time.monotonic()

    def finish(self) -> None:
        self._show()
        self._shown_at = -math.inf

    def _show(self) -> None:
        if step := self._held:
            self._held = None
            best, bound = (_amount(value, ",.0f") for value in (step.objective, step.bound))
            figures = f"best {best:>14}  bound {bound:>14}  gap {_amount(step.gap, '.3%'):>8}"
            print(f"  round {step.number:>3}  {figures}  {step.seconds:6.1f} s", file=sys.stderr, flush=True)


def _amount(value: float | None, form: str) -> str:
    return "-" if value is None or not math.isfinite(value) else format(value, form)
