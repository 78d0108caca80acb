"""The tables and the records that are read from them name the same fields, with the same types."""

from dataclasses import MISSING, fields
from datetime import date
from types import NoneType
from typing import get_args, get_type_hints

import pytest

from scope3db.db import SETTINGS, SHEETS, PartDeliveryRow, PlantSettings, RunExceptionRow
from scope3db.db.kinds import ColumnKind, RowStatus
from scope3db.db.settings import setting_text, setting_value
from scope3db.planning.insight.records import Finding
from scope3db.planning.snapshot import Settings, Snapshot
from scope3db.services.ledger.plant import INPUT_SHEETS, Delivery
from scope3db.services.ledger.rows import ROW_TYPES, ProductionOrder

TYPES = {ColumnKind.NUMBER: float, ColumnKind.WHOLE: int, ColumnKind.DATE: date}


def base_type(annotation):
    return get_args(annotation)[0] if NoneType in get_args(annotation) else annotation


def record_of(sheet):
    return ROW_TYPES.get(sheet) or get_args(get_type_hints(Snapshot)[sheet])[0]


def shape(record):
    """Each field's type, and whether it may be left out."""
    types = {name: base_type(hint) for name, hint in get_type_hints(record).items()}
    return {
        f.name: (str if issubclass(types[f.name], str) else types[f.name], f.default is not MISSING)
        for f in fields(record)
    }


def columns(sheet):
    return {column.name: (TYPES.get(column.kind, str), not column.required) for column in SHEETS[sheet].columns}


# Settings are tested below, counts become the opening stock, and a closed day is a bare date.
@pytest.mark.parametrize("sheet", sorted(set(INPUT_SHEETS) - {"settings", "stock", "closed_days"}))
def test_an_input_sheet_has_the_fields_of_its_record(sheet):
    expected = columns(sheet)
    expected.pop("known_from", None)  # it decides whether a run sees the row at all
    if sheet == "orders":
        del expected["status"]  # so does this
    if sheet.endswith("_lanes"):
        expected["party"] = expected.pop(sheet.removesuffix("_lanes"))
    assert shape(record_of(sheet)) == expected


@pytest.mark.parametrize("sheet", ROW_TYPES)
def test_a_ledger_table_has_the_fields_of_its_record(sheet):
    stored, record = SHEETS[sheet].table.columns, shape(record_of(sheet))
    assert {name: may_lack for name, (_, may_lack) in record.items()} == {
        column.name: column.nullable or column.name == "status" for column in stored
    }
    assert {name: record[name][0] for name in columns(sheet)} == {n: kind for n, (kind, _) in columns(sheet).items()}


def test_deliveries_and_exceptions_are_stored_whole():
    assert get_type_hints(Delivery) == {name: f.annotation for name, f in PartDeliveryRow.model_fields.items()}
    assert {f.name for f in fields(Finding)} == RunExceptionRow.model_fields.keys() - {"run", "rank"}


def test_the_models_settings_are_the_plants():
    of_plant = {f.name: (f.type, f.default) for f in fields(PlantSettings)}
    of_model = {f.name: (str if isinstance(f.default, str) else f.type, f.default) for f in fields(Settings)}
    assert of_model.items() <= of_plant.items()


def test_no_enum_shows_in_what_is_fingerprinted(shop):
    shop.load(disruptions="disruption,kind,value | D1,price,2")
    assert "<" not in repr(shop.snapshot(1))


@pytest.mark.parametrize("name", [name for name in SETTINGS if getattr(PlantSettings, name) is not None])
def test_a_default_comes_back_from_its_text(name):
    default = getattr(PlantSettings, name)
    assert repr(setting_value(name, setting_text(default))) == repr(default)


def test_a_status_is_shown_as_its_text():
    assert "status='done'" in repr(ProductionOrder("MO-1", "drone", 1, date(2027, 1, 1), RowStatus.DONE))
