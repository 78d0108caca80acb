"""The planners side by side, as text and as a workbook. Both are written from the same tables."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scope3db.services.simulation.scores import COST_NAMES, ON_THE_MEAN, OURS, Advantage, Comparison, Score

from .toolkit.book import Book
from .toolkit.charts import Chart
from .toolkit.style import Kind, Tone
from .toolkit.table import ReportColumn, ReportTable

NAMES = {
    "deterministic": "Deterministic",
    OURS: "3SCOPE",
    "sequential": "Sequential",
    "heuristic": "Heuristic",
    ON_THE_MEAN: "Mean scenario",
}
LEGEND = (
    "3SCOPE is the stochastic plan that live runs make. Deterministic knows everything in advance, so it is a ceiling "
    "and not a way to plan. Sequential picks suppliers first and schedules afterwards. Heuristic buys at the lowest "
    "price. Charges stand for late or unserved units and overfull stores; they are not money paid."
)
FUTURES_LEGEND = (
    "In each future, prices, capacities, manufacturing costs and unbooked orders are revealed period by period, and "
    "orders won by quality arrive. Suppliers that can be late or out are so for all planners alike. Mean scenario is "
    "3SCOPE planning on averages and punctual suppliers: the gain over it is the value of the stochastic solution. "
    "From and to are 95% intervals; those of gains pair the planners future by future."
)
_MEASURES = {"profit": "Profit", "profit_less_charges": "Profit less charges"}
_FIGURES = {
    "profit": ("Profit", Kind.ROUND_MONEY),
    "charges": ("Charges", Kind.ROUND_MONEY),
    "profit_less_charges": ("Profit less charges", Kind.ROUND_MONEY),
    "on_time_share": ("On time", Kind.PERCENT),
    "emissions_t": ("Tonnes of CO2e", Kind.DECIMAL),
    "revenue": ("Revenue", Kind.ROUND_MONEY),
    **{name: (name.replace("_", " ").capitalize(), Kind.ROUND_MONEY) for name in COST_NAMES},
}


def comparison_text(comparison: Comparison) -> str:
    blocks = [f"Imported history ({comparison.currency})\n{_as_text(_history(comparison))}"]
    if comparison.futures:
        blocks.append(f"Means over {_futures(comparison)}\n{_as_text(_means(comparison))}")
        blocks.append(f"What 3SCOPE gains, with paired 95% intervals\n{_as_text(_gains(comparison))}")
        blocks.append("The gain over the mean scenario is the value of the stochastic solution.")
    return "\n\n".join([*blocks, *comparison.notes])


def write_comparison(comparison: Comparison, out: str | os.PathLike[str]) -> Path:
    book = Book("Planners compared", comparison.currency, footer="Planners compared")
    _history_page(book, comparison)
    if comparison.futures:
        _futures_page(book, comparison)
        book.page("Each future", "Every planner in every future").table(_each_future(comparison), frozen_columns=2)
    return book.save(Path(out))


def _title(planner: str) -> str:
    return NAMES.get(planner) or planner.replace("_", " ").capitalize()


def _futures(comparison: Comparison) -> str:
    count = len(comparison.futures)
    return f"{count} sampled future{'s' * (count > 1)}"


def _by_planner(
    name: str, planners: list[str], value: Callable[[str, str], float], figures: list[str]
) -> ReportTable[str]:
    def column(planner: str) -> ReportColumn[str]:
        return ReportColumn(_title(planner), lambda figure: value(planner, figure), Kind.ROUND_MONEY, width=16)

    labels = {**_FIGURES, "units_won": ("Units won by quality", Kind.DECIMAL)}
    return ReportTable(
        name,
        figures,
        [ReportColumn("Figure", lambda figure: labels[figure][0], width=22), *map(column, planners)],
        bold=lambda figure: figure == "profit",
        kind=lambda figure: labels[figure][1],
    )


def _history(comparison: Comparison) -> ReportTable[str]:
    history = comparison.history
    return _by_planner("history", list(history), lambda planner, figure: history[planner].figure(figure), [*_FIGURES])


def _means(comparison: Comparison) -> ReportTable[str]:
    figures = list(_FIGURES)
    figures.insert(figures.index("revenue"), "units_won")
    return _by_planner("means", comparison.planners_in_futures, lambda *key: comparison.estimate(*key).mean, figures)


def _gains(comparison: Comparison) -> ReportTable[tuple[str, str, Advantage]]:
    rivals = sorted(comparison.rivals, key=lambda rival: rival == "deterministic")
    return ReportTable(
        "gains",
        [(rival, measure, comparison.advantage(rival, measure)) for measure in _MEASURES for rival in rivals],
        [
            ReportColumn("Over", lambda row: _title(row[0])),
            ReportColumn("In", lambda row: _MEASURES[row[1]]),
            ReportColumn("Mean gain", lambda row: row[2].difference.mean, Kind.ROUND_MONEY),
            ReportColumn("From", lambda row: row[2].difference.low, Kind.ROUND_MONEY),
            ReportColumn("To", lambda row: row[2].difference.high, Kind.ROUND_MONEY),
            ReportColumn("Share of theirs", lambda row: row[2].share, Kind.PERCENT),
            ReportColumn("Futures ahead", lambda row: row[2].ahead, Kind.QUANTITY),
            ReportColumn("3SCOPE is", lambda row: row[2].verdict, tones={"better": Tone.GOOD, "worse": Tone.WARN}),
        ],
    )


def _profits(comparison: Comparison) -> ReportTable[str]:
    return ReportTable(
        "profits",
        comparison.planners_in_futures,
        [
            ReportColumn("Planner", _title),
            ReportColumn("Mean profit", lambda planner: comparison.estimate(planner, "profit").mean, Kind.ROUND_MONEY),
            ReportColumn("From", lambda planner: comparison.estimate(planner, "profit").low, Kind.ROUND_MONEY),
            ReportColumn("To", lambda planner: comparison.estimate(planner, "profit").high, Kind.ROUND_MONEY),
        ],
    )


def _each_future(comparison: Comparison) -> ReportTable[tuple[int, str, Score]]:
    def column(figure: str) -> ReportColumn[tuple[int, str, Score]]:
        return ReportColumn(_FIGURES[figure][0], lambda row: row[2].figure(figure), _FIGURES[figure][1])

    return ReportTable(
        "each_future",
        [(number, *item) for number, future in enumerate(comparison.futures, 1) for item in future.items()],
        [
            ReportColumn("Future", lambda row: row[0], Kind.QUANTITY),
            ReportColumn("Planner", lambda row: _title(row[1])),
            ReportColumn("Units due", lambda row: row[2].units_due, Kind.QUANTITY),
            *map(column, _FIGURES),
        ],
    )


def _history_page(book: Book, comparison: Comparison) -> None:
    page = book.page("History", "The planners on the imported history", LEGEND)
    for note in comparison.notes:
        page.paragraph(note)
    page.table(_history(comparison), main=False)
    scores, names = list(comparison.history.values()), [_title(planner) for planner in comparison.history]
    ours = comparison.history[OURS].costs
    rivals = {_title(planner): score for planner, score in comparison.history.items() if planner != OURS}
    differing = [name for name in COST_NAMES if any(abs(score.costs[name] - ours[name]) > 0.5 for score in scores)]
    page.charts(
        Chart("Profit", "bar", names, {"Profit": [score.profit for score in scores]}, Kind.ROUND_MONEY, labels=True),
        Chart("Tonnes of CO2e", "bar", names, {"CO2e": [s.emissions_t for s in scores]}, Kind.DECIMAL, labels=True),
        rows=11,
    )
    page.charts(
        Chart(
            "What each planner spends more than 3SCOPE",
            "column",
            [_FIGURES[name][0] for name in differing],
            {rival: [score.costs[name] - ours[name] for name in differing] for rival, score in rivals.items()},
            Kind.ROUND_MONEY,
        )
    )
    page.pages_tall = 1


def _futures_page(book: Book, comparison: Comparison) -> None:
    page = book.page("Futures", f"The planners on {_futures(comparison)}", FUTURES_LEGEND)
    page.heading("What 3SCOPE gains")
    page.table(_gains(comparison), main=False)
    rivals = [rival for rival in comparison.rivals if rival != "deterministic"]
    mean_gains = {
        label: [comparison.advantage(rival, measure).difference.mean for rival in rivals]
        for measure, label in _MEASURES.items()
    }
    ranked = {
        _title(rival): sorted(future[OURS].profit - future[rival].profit for future in comparison.futures)
        for rival in rivals
    }
    ranks = [str(rank + 1) for rank in range(len(comparison.futures))]
    page.charts(
        Chart("Mean gain over each planner", "column", [_title(r) for r in rivals], mean_gains, Kind.ROUND_MONEY),
        Chart("Gain in profit, from the worst future to the best", "line", ranks, ranked, Kind.ROUND_MONEY),
    )
    page.page_break()
    page.heading("Profit")
    page.table(_profits(comparison), main=False)
    page.heading("Means")
    page.table(_means(comparison), main=False)


def _as_text(table: ReportTable[Any]) -> str:
    columns = []
    for column, values in table.cells:
        kinds = [(table.kind and table.kind(row)) or column.kind for row in table.rows]
        texts = [column.header, *map(_cell, values, kinds)]
        pad = str.ljust if column.kind.is_text else str.rjust
        columns.append([pad(text, max(map(len, texts))) for text in texts])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(value: Any, kind: Kind) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return format(value, {Kind.PERCENT: "z.1%", Kind.DECIMAL: "z,.2f"}.get(kind, "z,.0f"))
