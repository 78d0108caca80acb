"""A report or an export that nobody has edited changes nothing, and an export fits an empty database."""

import shutil

import pytest

from scope3db.errors import Scope3Error
from scope3db.importers import import_files
from scope3db.importers.reading import files, grid, workbook
from scope3db.importers.writing import export
from scope3db.importers.writing.export import export_files
from scope3db.reports import write_report
from support.memory import in_memory
from support.shop import Shop, day
from support.spreadsheets import said, visible_rows
from support.works import works_after

HAND = "number,supplier,part,quantity,ordered_on,arrives_on"


def rows_from(*paths):
    with in_memory() as db:
        import_files(db, paths)
        return visible_rows(db)


def test_untouched_files_change_nothing_in_any_format(any_shop, tmp_path):
    shop = any_shop
    shop.load(
        settings='setting,value | address,"1 Main St, Leeds" | lateness_weight,1.375',
        suppliers="supplier | '#N/A",
        exchange_rates="currency,rate | EUR,1.0837261",
        quotes="supplier,part,price,lead_time_days,currency | '#N/A,rotor,12.3456789,5,EUR",
        price_breaks="supplier,part,from_quantity,price | '#N/A,rotor,3,11.1111111",
        stock="item,quantity | frame,3",
        purchase_orders=f"{HAND} | 007,fast,rotor,2.123456789012,2026-01-01,2026-01-03",
    )
    shop.plan(1)
    shop.plan(11)
    assert any(row.price and row.price != round(row.price, 8) for row in shop.ledger().proposed().purchase_orders)
    written = [write_report(shop.db, tmp_path / name) for name in ("report.xlsx", "report")]
    written.append(shutil.copy(tmp_path / "report" / "purchase_orders.csv", tmp_path))  # without its marker
    exports = [export_files(shop.db, tmp_path / name) for name in ("export.xlsx", "export")]
    for path in (*written, *exports):
        assert import_files(shop.db, path).changes == (), path
    rows = visible_rows(shop.db)
    assert all(rows[sheet] for sheet in ("purchase_orders", "production", "shipments", "stock"))
    assert "proposed" not in {row["status"] for row in rows["purchase_orders"]}
    for row in (row for row in rows["purchase_orders"] if row["price"]):
        row["price"] = pytest.approx(row["price"], rel=1e-14)
    assert [rows_from(path) for path in exports] == [rows, rows]


@pytest.mark.parametrize(("price", "saved"), [("19.123456789012", "19.12345679"), ("1234.56789012", "1234.56789")])
def test_a_price_that_came_back_rounded_is_no_edit_but_a_small_change_is(shop, tmp_path, price, saved):
    shop.load(
        quotes=f"supplier,part,price | welder,frame,{price}",
        products="product,price | drone,9000",
    )
    shop.plan(1)
    orders = write_report(shop.db, tmp_path / "report") / "purchase_orders.csv"
    text = orders.read_text("utf-8")
    assert f",{price}," in text
    orders.write_text(text.replace(price, saved), "utf-8")
    assert import_files(shop.db, orders.parent).changes == ()
    orders.write_text(text.replace(price, f"{float(saved) + 0.00001:.8f}"), "utf-8")
    assert import_files(shop.db, orders.parent).changed == 2


def test_an_old_report_changes_nothing_beside_a_new_one_or_once_its_order_has_lines(shop, tmp_path):
    shop.plan(1)
    old = write_report(shop.db, tmp_path / "old.xlsx")
    shop.load(orders="order,line,customer,product,quantity,deadline | B,2,acme,drone,3,2026-01-18")
    shop.load(orders="order,action | B,delete", purchase_orders="number,quantity | PO-000001,9")
    shop.plan(2)
    assert import_files(shop.db, old).changes == ()
    assert import_files(shop.db, [old, write_report(shop.db, tmp_path / "new.xlsx")]).changes == ()


def test_past_builds_of_a_part_that_has_become_a_phantom_go_into_an_empty_database(any_db, tmp_path):
    works = works_after(1)
    works.tell(works.build("hub", 9), status="released")
    works.plan(12)
    works.load(
        parts="part,build_days | hub, | arm,",
        routings="item,resource,action | hub,oven,delete | arm,bench,delete",
    )
    works.plan(12)
    assert (works.build("hub", 9).status, works.build("arm", 10).status) == ("released", "done")
    exported = export_files(works.db, tmp_path / "all")
    assert import_files(works.db, exported).changes == ()
    assert import_files(any_db, exported).warnings == ()
    copy = Shop(any_db)
    assert copy.stock(12) == works.stock(12) == {"arm": 4, "frame": 2}
    assert not [finding for finding in copy.plan(12).exceptions if finding.severity == "act"]
    assert copy.bought("rotor") == works.bought("rotor")


def test_a_past_build_of_a_bought_part_draws_a_warning(shop):
    result = shop.load(production=f"number,product,quantity,built_on,status | W,rotor,3,{day(1)},done")
    assert "this build takes no components" in said(result.warnings)
    assert shop.stock(2) == {"rotor": 3} and shop.plan(2).purchase_orders[0].quantity == 5


@pytest.fixture
def long_list(desk):
    desk.load({"parts": [["part", "name"], *([f"p{n:03}", "two\nlines"] for n in range(450))]})
    return desk


@pytest.mark.parametrize(
    ("name", "module", "limit"),
    [("all.xlsx", grid, "MAX_ROWS"), ("all", grid, "MAX_ROWS"), ("all", files, "MAX_FILE_BYTES")],
)
def test_a_table_past_the_importers_limits_is_split(long_list, monkeypatch, name, module, limit):
    monkeypatch.setattr(module, limit, 400 if limit == "MAX_ROWS" else 5000)
    exported = export_files(long_list.db, long_list.folder / name)
    assert rows_from(exported) == visible_rows(long_list.db)
    if exported.is_dir():
        assert (exported / "2. parts.csv").exists()
        monkeypatch.undo()
        assert not list(export_files(long_list.db, exported).glob("*. parts.csv"))


@pytest.mark.parametrize(
    ("module", "limit"), [(files, "MAX_FILE_BYTES"), (workbook, "MAX_UNPACKED_BYTES"), (export, "MAX_CELLS")]
)
def test_a_workbook_past_the_limits_of_a_file_is_refused(desk, monkeypatch, module, limit):
    out = desk.folder / "out" / "all.xlsx"
    monkeypatch.setattr(module, limit, 10_000)
    with pytest.raises(Scope3Error, match=r"could not be imported again: .*limit.*Name a folder"):
        export_files(desk.db, out)
    assert not list(out.parent.glob("*"))
