"""The report and the ledger name the same successor for each replaced row."""

import csv
import re

from sqlmodel import select

from scope3db.db import ReplacedRow, RunDocumentRow, RunRow
from scope3db.reports import write_report
from scope3db.services.ledger.pairing import PAIRS, pair_rows
from scope3db.services.ledger.rows import PurchaseOrder
from support.shop import day
from support.spreadsheets import said


def changes(shop, folder):
    with (write_report(shop.db, folder / "report") / "changes.csv").open(encoding="utf-8-sig") as file:
        return {row["Number before"]: (row["Change"], row["Number now"]) for row in csv.DictReader(file)}


def successors(shop):
    with shop.db.read() as session:
        return {row.number: row.replacement or "" for row in session.exec(select(ReplacedRow))}


def test_rows_that_all_move_keep_their_partners_also_in_a_run_that_kept_no_pairs(any_shop, tmp_path):
    any_shop.plan(1)
    any_shop.load(orders="order,deadline | A,2026-01-17 | B,2026-01-20")
    run = any_shop.plan(1)
    shown = changes(any_shop, tmp_path)
    assert {before: now for before, (_, now) in shown.items()} == successors(any_shop)
    twelve = next(row.number for row in run.purchase_orders if row.quantity == 12)
    assert shown["PO-000003"] == ("Moved", twelve)
    with any_shop.db.write() as session:
        session.delete(session.get(RunDocumentRow, (run.number, PAIRS)))
    assert changes(any_shop, tmp_path) == shown


def test_rows_that_merge_share_a_successor_which_a_buyer_is_warned_of(shop, tmp_path):
    shop.plan(1)
    shop.load(orders="order,deadline | B,2026-01-10")
    merged = next(row.number for row in shop.plan(1).purchase_orders if row.quantity == 20)
    shown = changes(shop, tmp_path)
    assert (shown["PO-000001"], shown["PO-000003"]) == (("Resized", merged), ("Dropped", merged))
    assert {before: now for before, (_, now) in shown.items()} == successors(shop)
    result = shop.load(purchase_orders="number,status | PO-000003,released")
    assert re.search(f"PO-000003 was replaced by {merged}.* Do not act", said(result.warnings))


def test_the_nearest_row_gets_the_successor_and_another_part_never_does():
    def order(number, on, part="rotor"):
        return PurchaseOrder(number, "cheap", part, 8, day(on), day(on + 5))

    pairs = pair_rows([order("far", 1), order("near", 12), order("other", 13, "frame")], [order("new", 13)])
    assert [(pair.old, pair.new) for pair in pairs] == [("near", "new"), ("far", "new")]


def test_a_report_against_an_earlier_plan_follows_the_pairs_of_the_runs_between(shop, tmp_path):
    for quantity in (2, 3, 4):
        shop.load(orders=f"order,quantity | A,{quantity}")
        run = shop.plan(1)
    with shop.db.write() as session:
        session.get(RunRow, run.number).previous = 1
    assert changes(shop, tmp_path)["PO-000001"] == ("Resized", run.purchase_orders[0].number)
