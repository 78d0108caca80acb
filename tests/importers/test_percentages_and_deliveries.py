"""Suppliers' punctuality in files: percentages, and telling deliveries from shipments and purchase orders."""

import openpyxl
import pytest

from scope3db.importers import ImportRefused, import_files
from scope3db.importers.writing.export import write_template
from support.shop import shop_in_memory, write_sheets


@pytest.fixture
def shop():
    shop = shop_in_memory()
    yield shop
    shop.db.close()


@pytest.mark.parametrize(
    ("name", "text", "sheet"),
    [
        ("deliveries", "delivery note,order,qty,ship date | D1,A,1,2026-01-02", "shipments"),
        ("deliveries", "po,vendor,due date,receipt date | D1,fast,2026-01-02,2026-01-03", "deliveries"),
        ("export", "number,supplier,part,promised_on,received_on | D1,fast,rotor,2026-01-02,2026-01-03", "deliveries"),
        (
            "export",
            "po,vendor,item,qty,po date,eta,promised date,receipt date"
            " | D1,fast,rotor,1,2026-01-01,2026-01-02,2026-01-02,2026-01-03",
            "purchase_orders",
        ),
        ("export", "item,on hand,min stock | rotor,3,2", "stock"),
        ("export", "part,safety_stock | rotor,2", "parts"),
    ],
)
def test_a_file_goes_to_the_table_that_its_columns_mean(shop, tmp_path, name, text, sheet):
    file = write_sheets(tmp_path, **{name: text}) / f"{name}.csv"
    assert [change.sheet for change in import_files(shop.db, [file]).changes] == [sheet]


def test_a_percentage_is_the_same_typed_or_formatted(shop, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "suppliers"
    for row in (("supplier", "On time %"), ("cheap", 90), ("fast", "90%"), ("welder", 0.9)):
        book.active.append(row)
    book.active["B4"].number_format = "0%"
    book.save(tmp_path / "suppliers.xlsx")
    assert not import_files(shop.db, [tmp_path / "suppliers.xlsx"]).warnings
    assert [row.on_time_percent for row in shop.snapshot(1).suppliers] == [90, 90, 90]
    for level in ("90%", 0.9):
        shop.set(service_level=level, on_time_percent="80%")
        assert (shop.plant().settings.service_level, shop.plant().settings.on_time_percent) == (0.9, 80)


def test_a_share_for_a_percentage_is_warned_of_and_the_reverse_refused(shop):
    for result in (shop.load(suppliers="supplier,on_time_percent | fast,0.9"), shop.set(on_time_percent=0.9)):
        assert [warning.cause for warning in result.warnings] == ["on_time_percent is 0.9 in 100; for 90%, write 90"]
    with pytest.raises(ImportRefused, match="for 95%, add the percent sign"):
        shop.set(service_level=95)


def test_the_empty_template_starts_with_explained_settings(shop, tmp_path):
    template = write_template(tmp_path / "plant.xlsx")
    assert not import_files(shop.db, [template]).warnings
    settings = shop.plant().settings
    assert (settings.working_days, settings.order_cost, settings.on_time_percent) == ((0, 1, 2, 3, 4), 25, 90)
    assert [bool(row[1].comment) for row in openpyxl.load_workbook(template)["settings"]["A2:B4"]] == [True] * 3
