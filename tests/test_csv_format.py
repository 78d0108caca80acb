from datetime import date

import pytest

from scope3db.csv_format import csv_cell


@pytest.mark.parametrize(
    ("value", "in_report", "in_export"),
    [
        (None, "", ""),
        (date(2026, 1, 5), "2026-01-05", "2026-01-05"),
        (100, "100", "100"),
        (-2.0, "-2", "-2"),
        (1 / 3, "0.33333333", "0.333333333333333"),
        ("=A1", "'=A1", "'=A1"),
        ("#N/A", "#N/A", "'#N/A"),
    ],
)
def test_a_cell(value, in_report, in_export):
    assert (csv_cell(value, exact=False), csv_cell(value, exact=True)) == (in_report, in_export)
