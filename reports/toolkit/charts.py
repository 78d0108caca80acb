"""Native Excel charts from plain numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from .style import GREY, INK, MUTED, RULE, SERIES_COLOURS, Currency, Kind

OTHER = "Other"
_FONT = {"name": "Calibri", "size": 9, "color": MUTED}


@dataclass(frozen=True)
class Chart:
    title: str  # never users' text: Excel's writer would read "a!B1" there as a reference
    shape: Literal["column", "bar", "line"]
    categories: Sequence[str] | Sequence[date]  # dates: one for every day
    series: Mapping[str, Sequence[float]]
    kind: Kind = Kind.QUANTITY
    unit: str = ""
    stacked: bool = False
    labels: bool = False
    colours: Mapping[str, str] = field(default_factory=dict)  # by series or, where there is only one, by category

    @property
    def shows_anything(self) -> bool:
        return bool(self.categories) and any(map(any, self.series.values()))


def draw(workbook: Any, chart: Chart, sheet: str, column: int, currency: Currency) -> Any:
    """Make a chart of the categories in `column` of `sheet` and the series to their right, all under a header."""
    drawn = workbook.add_chart({"type": chart.shape, **({"subtype": "stacked"} if chart.stacked else {})})
    digits, last = _digits(chart, currency), len(chart.categories)
    for index, name in enumerate(chart.series):
        colour = chart.colours.get(name, GREY if name == OTHER else SERIES_COLOURS[index % len(SERIES_COLOURS)])
        series: dict[str, Any] = {
            "name": [sheet, 0, column + 1 + index],
            "categories": [sheet, 1, column, last, column],
            "values": [sheet, 1, column + 1 + index, last, column + 1 + index],
        }
        if chart.shape == "line":
            series["line"] = {"color": colour, "width": 1.75}
        else:
            series |= {"fill": {"color": colour}, "gap": 40 if last > 4 else 120}
            if len(chart.series) == 1 and chart.colours:
                series["points"] = [{"fill": {"color": chart.colours.get(str(c), colour)}} for c in chart.categories]
        if chart.labels:
            series["data_labels"] = {"value": True, "num_format": digits, "font": _FONT | {"color": INK}}
        drawn.add_series(series)

    values = {
        "num_format": digits,
        "num_font": _FONT,
        "line": {"none": True},
        "major_gridlines": {"visible": not chart.labels, "line": {"color": RULE, "width": 0.5}},
        "visible": not chart.labels,
        "name": chart.unit or None,
        "name_font": _FONT | {"bold": False},
    }
    if min(map(min, chart.series.values())) >= 0:
        values["min"] = 0
        if chart.labels:
            values["max"] = _largest(chart) * 1.3  # room for the longest bar's label
        if chart.kind is Kind.QUANTITY and digits == "#,##0" and _largest(chart) < 6:
            values["major_unit"] = 1
    categories = {"num_font": _FONT, "line": {"color": GREY}, "label_position": "low", "text_axis": True}
    if isinstance(chart.categories[0], date):
        categories |= _calendar(last)
    if chart.shape == "bar":
        drawn.set_y_axis(categories | {"reverse": True, "interval_unit": 1})
        drawn.set_x_axis(values | {"label_position": "high"})
    else:
        drawn.set_x_axis(categories)
        drawn.set_y_axis(values)
    drawn.set_title({"name": chart.title, "name_font": _FONT | {"size": 11, "bold": True, "color": INK}})
    named = len(chart.series) > 1 or chart.stacked or chart.shape == "line"
    drawn.set_legend({"position": "bottom", "font": _FONT} if named else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE}})
    return drawn


def _calendar(days: int) -> dict[str, Any]:
    """An axis of consecutive days, with some six labels."""
    axis: dict[str, Any] = {"text_axis": False, "date_axis": True}
    if days > 100:
        return axis | {"num_format": "mmm yyyy", "major_unit": days // 200 + 1, "major_unit_type": "months"}
    return axis | {"num_format": "d mmm", "major_unit": 7 * (days // 50 + 1), "major_unit_type": "days"}


def _largest(chart: Chart) -> float:
    combine = sum if chart.stacked else max
    return max(combine(map(abs, point)) for point in zip(*chart.series.values(), strict=True))


def _digits(chart: Chart, currency: Currency) -> str:
    largest = _largest(chart)
    if chart.kind in (Kind.MONEY, Kind.ROUND_MONEY):
        return currency.pattern("#,##0") if chart.labels else currency.short_pattern(largest)
    if chart.kind is Kind.PERCENT:
        return "0%"
    return "#,##0.0#" if chart.kind is Kind.DECIMAL and (largest < 20 or chart.labels) else "#,##0"
