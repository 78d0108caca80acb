"""The lead times of new quotes from a price matrix, whose cells have room only for a price."""

from dataclasses import replace

from scope3db.grouping import grouped
from scope3db.words import count

from .names import listed
from .records import Key, Problem, key_text
from .staging import StagedTables

_COLUMN = "lead_time_days"


def assume_lead_times(staged: StagedTables) -> list[Problem]:
    """Give each the longest that is known, since one too short makes orders late. Return the warnings."""
    edits = staged.edits["quotes"]
    lacking = [
        key
        for key, edit in edits.items()
        if edit.origin.is_price_matrix and key not in staged["quotes"]
        if not (edit.delete or _COLUMN in edit.cells or _COLUMN in edit.unread)
    ]
    if not lacking:
        return []
    longest, warnings = _Longest(staged), []
    for (_, days, source), keys in grouped(lacking, lambda key: (edits[key].origin.file, *longest.of(key))).items():
        for key in keys:
            edits[key] = replace(edits[key], cells=edits[key].cells | {_COLUMN: days})
        cause = (
            f"the sheet has no lead time, so {count(days, 'day')} is assumed for {listed(list(map(key_text, keys)))}, "
            f"{source}; to set it, import a sheet with supplier, part and {_COLUMN}, or give --set {_COLUMN}=VALUE"
        )
        warnings.append(edits[keys[0]].problem("price", cause))
    return warnings


class _Longest:
    """Of the stored quotes, and of those that the same import gives a lead time."""

    def __init__(self, staged: StagedTables) -> None:
        known = {key: row[_COLUMN] for key, row in staged["quotes"].items()}
        known |= {key: days for key, e in staged.edits["quotes"].items() if (days := e.cells.get(_COLUMN)) is not None}
        rising = sorted(known.items(), key=lambda pair: pair[1])
        self._by_supplier = {key[0]: days for key, days in rising}
        self._by_part = {key[1]: days for key, days in rising}
        self._of_all = max(known.values(), default=None)

    def of(self, quote: Key) -> tuple[int, str]:
        supplier, part = quote[:2]
        if supplier in self._by_supplier:
            return self._by_supplier[supplier], "the longest stored for the supplier"
        if part in self._by_part:
            return self._by_part[part], "the longest stored for the part"
        if self._of_all is not None:
            return self._of_all, "the longest stored for any quote"
        return 0, "since no quote has one"
