"""DataFrames in and out."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import scope3db
from scope3db.importers import import_files, import_frames
from scope3db.services.importing import list_imports, undo_import
from support.cases import EXAMPLES
from support.memory import in_memory
from support.shop import day
from support.spreadsheets import said, visible_rows


def test_frames_give_the_rows_that_their_files_give(db):
    files = sorted((EXAMPLES / "factory").glob("*.csv"))
    frames = {file.stem: pd.read_csv(file) for file in files}
    assert scope3db.import_frames(frames, db=str(db), dry_run=True).number is None
    assert scope3db.import_frames(frames, db=str(db)).notes == ()
    with in_memory() as by_files:
        import_files(by_files, files)
        assert visible_rows(db) == visible_rows(by_files)


def test_every_dtype_keeps_its_value_and_the_import_can_be_undone(any_desk):
    before = visible_rows(any_desk.db)
    parts = pd.DataFrame({"part": ["007", "NA", 12345678901234567890]})
    quotes = pd.DataFrame(
        {
            "supplier": pd.Categorical(["acme"] * 3),
            "part": parts.part,
            "price": np.array([0.1, 1.375, 3], dtype="float32"),
            "Lead time": pd.to_timedelta([14, 1, 0], unit="D"),
            "valid_from": pd.to_datetime(["2026-07-01 23:30", None, None]).tz_localize("America/New_York"),
            "pack_size": pd.array([5, None, 2], dtype="Int64"),
            "order_cost": [Decimal("2.50"), None, "1.375"],
        }
    ).set_index(["supplier", "part"])
    kept = quotes.copy()
    result = import_frames(any_desk.db, {"parts": parts, "Price list": quotes})
    assert any_desk.rows("quotes", "part", "price", "lead_time_days", "valid_from", "pack_size", "order_cost") == [
        ("007", 0.1, 14, date(2026, 7, 1), 5, 2.5),
        ("12345678901234567890", 3, 0, None, 2, 1.375),
        ("NA", 1.375, 1, None, None, None),
    ]
    assert [name for name, _ in list_imports(any_desk.db)[-1].files] == ["frame parts", "frame Price list"]
    undo_import(any_desk.db, result.number)
    assert visible_rows(any_desk.db) == before and quotes.equals(kept)


def test_faults_are_named_by_index_label_and_column(desk):
    columns = {"supplier": "acme", "part": ["rotor", "fram", None], "price": [np.inf, [1, 2], 1], "lead_time_days": 1}
    with pytest.raises(scope3db.ImportRefused) as refusal:
        import_frames(desk.db, {"quotes": pd.DataFrame(columns, index=[7, 30, 41])})
    places = ["[7, 'price']", "[30, 'part']", "[30, 'price']", "[41, 'part']"]
    assert sorted(p.place for p in refusal.value.problems) == sorted(f"frame quotes, cell {cell}" for cell in places)
    assert "did you mean 'frame'" in str(refusal.value) and desk.rows("quotes", "part") == []
    twice = pd.DataFrame({"part": ["nut", "nut"]}, index=["x", "y"])
    assert "repeats row 'x'" in said(import_frames(desk.db, {"parts": twice}).warnings)


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ({"qoutes": pd.DataFrame({"part": ["rotor"]})}, "Did you mean quotes"),
        ({"parts": ["rotor"]}, "parts is a list, not a pandas DataFrame"),
        ({"parts": pd.DataFrame()}, "no columns"),
        ({"parts": pd.DataFrame([["nut"]])}, "frame parts"),
        (pd.DataFrame({"part": ["nut"]}), "under the name of its table"),
        ({}, "at least one"),
    ],
)
def test_what_is_no_frame_of_a_table_is_refused(desk, frames, cause):
    with pytest.raises(scope3db.Scope3Error, match=cause):
        import_frames(desk.db, frames)


def test_a_runs_frames_have_dtypes_even_when_empty_and_import_as_no_change(shop):
    shop.set(preview_days=28)
    shop.load(quotes="supplier,part,price | cheap,rotor,19.123456789012")
    run = shop.plan(1)
    frames = run.frames()
    first = frames["purchase_orders"].iloc[0]
    assert (first.number, first.quantity, first.ordered_on.date(), first.status) == ("PO-000001", 8, day(4), "proposed")
    assert frames["tentative_shipments"].shipped_on.dt.date.tolist() == [day(36)]
    assert frames["production"].dtypes.astype(str).to_dict() == {
        **dict.fromkeys(("number", "product", "status"), "string"),
        **dict.fromkeys(("built_on", "finished_on"), "datetime64[s]"),
        "quantity": "int64",
        "finished_quantity": "Int64",
    }
    assert frames["exceptions"].empty and frames["exceptions"].cost.dtype == "float64"
    assert frames["orders"].estimated.dtype == bool and len(frames["orders"]) == len(run.orders) > 0
    ledger = {sheet: frames[sheet] for sheet in ("purchase_orders", "production", "shipments")}
    assert import_frames(shop.db, ledger).changes == ()
    released = frames["purchase_orders"][["number"]].head(1).assign(status="released")
    assert str(*import_frames(shop.db, {"purchase_orders": released}).changes).endswith("status proposed -> released")
