"""--set, --create, --replace and --save-as."""

import threading

import pytest

from scope3db.cli import main
from scope3db.jobs.inbox import Inbox
from scope3db.services.importing import undo_import
from support.spreadsheets import FIELD_FILES, remarks, said

BOM, QUOTES = ("bom", "product,part,quantity"), ("quotes", "supplier,part,price,lead_time_days")
HEAD = "Supplier,Part,Price,Lead time"
GERMAN = "Artikel;Preis je 100;Wochen"
MAPPED = {
    "sheet": "quotes",
    "columns": {"Artikel": "part", "Preis je 100": "price", "Wochen": "lead_time_days"},
    "constants": {"supplier": "Alder"},
    "decimal": "comma",
}


def test_a_constant_may_be_a_qualifier_and_goes_before_a_title(pumps):
    constants = {"supplier": "Birch", "discount": "10%", "per": 100, "lead time": 7}
    pumps.send("quotes", "Alder | Part,Price | BOLT,50", constants=constants)
    assert pumps.lines(*QUOTES) == "Birch,BOLT,0.45,7"


@pytest.mark.parametrize(
    ("constants", "cause"),
    [
        ({"supplier": "Birch"}, "has it already"),
        ({"qualty": 9}, "did you mean quality"),
        ({"quality": "high"}, "'high': --set quality: not a number"),
    ],
)
def test_a_constant_that_does_nothing_or_is_wrong_is_refused(pumps, constants, cause):
    assert cause in pumps.cause("quotes", f"{HEAD} | Alder,BOLT,1,7", constants=constants)


def test_what_is_created_is_listed_doubted_and_undone_with_its_import(pumps):
    result = pumps.send("quotes", f"{HEAD} | Elm,BOLTS,1,7 | ELM,pump head,1,7 | alder works,VALVE,1,7", create=True)
    assert pumps.lines("quotes", "supplier,part") == "Alder,VALVE | Elm,BOLTS | Elm,HEAD"
    assert "added to parts: BOLTS, VALVE" in said(result.notes) and "much like BOLT" in said(result.warnings)
    undo_import(pumps.db, result.number)
    assert pumps.lines("suppliers", "supplier") == "Alder | Birch | Cedar"


def test_no_product_is_created_and_no_shared_name_is_matched(pumps):
    assert "unknown product or part" in pumps.cause("bom", "Parent,Part,Qty | MIXER,BOLT,1", create=True)
    assert "this is a product" in pumps.cause("bom", "Parent,Part,Qty | PUMP,FAN,1", create=True)
    pumps.send("parts", "part,name | BOLT-1,Nut | BOLT-2,Nut")
    assert "the name of BOLT-1, BOLT-2" in pumps.cause("bom", "Parent,Part,Qty | PUMP,Nut,1", create=True)


def test_a_new_bill_of_materials_warns_of_old_lines_or_replaces_them(pumps):
    pumps.send("bom", "Parent,Part,Qty | PUMP,BOLT,4 | PUMP,SEAL,1 | FAN,BOLT,2")
    new = "Parent,Part,Qty | PUMP,BOLT,4"
    assert "PUMP keeps stored lines that this file lacks: SEAL" in said(pumps.send("bom", new).warnings)
    result = pumps.send("bom", new, replace=True)
    assert pumps.lines(*BOM) == "FAN,BOLT,2 | PUMP,BOLT,4" and "keeps" not in remarks(result)
    assert "was deleted from bom" in remarks(pumps.send("bom", "Parent,Part,Qty | PUMP,SEAL,1"))


def test_a_price_list_replaces_its_own_suppliers_quotes_and_breaks(pumps):
    pumps.send("quotes", f"{HEAD},MOQ | Alder,BOLT,2,7,1 | Alder,BOLT,1,7,99 | Alder,SEAL,1,7,1 | Birch,SEAL,1,7,1")
    assert pumps.send("quotes", f"{HEAD} | Alder,BOLT,2,7", replace=True).removed == 2
    assert pumps.lines("quotes", "supplier,part") == "Alder,BOLT | Birch,SEAL"
    assert "applies only to" in pumps.cause("parts", "part | BOLT", replace=True)


def test_the_inbox_reads_a_file_by_the_mapping_saved_for_its_headings(pumps, caplog):
    pumps.send("Liste 2027-01", f"{GERMAN} | BOLT;1.500;2", save_as="alder", **MAPPED)
    inbox = pumps.csv("inbox/Liste 2027-02", f"{GERMAN} | SEAL;2.500;1 | ").parent
    with caplog.at_level("INFO"):
        assert Inbox(inbox, pumps.folder / "outbox", 0, threading.Event()).sweep(pumps.db) == 1
    assert pumps.lines(*QUOTES) == "Alder,BOLT,15,14 | Alder,SEAL,25,7"
    assert "read by the saved mapping 'alder'" in caplog.text and "another name" not in caplog.text


def test_a_saved_supplier_gives_way_to_the_files_own(pumps):
    pumps.send("Liste", f"{GERMAN} | BOLT;100;2", save_as="alder", **MAPPED)
    pumps.send("Birch", f"{GERMAN} | BOLT;200;1")
    assert "a file of another name" in said(pumps.send("Neu", f"{GERMAN} | SEAL;300;1").warnings)
    assert pumps.lines(*QUOTES) == "Alder,BOLT,1,14 | Alder,SEAL,3,7 | Birch,BOLT,2,7"


def test_a_mapping_is_saved_only_by_an_import_that_is_stored_and_spares_named_sheets(pumps):
    text, options = "Part No,Qty | BOLT,4", {"sheet": "bom", "constants": {"product": "PUMP"}, "save_as": "cad"}
    pumps.send("Assembly", text, dry_run=True, **options)
    assert "--as TABLE" in pumps.cause("Assembly", text)
    pumps.send("Assembly", text, **options)
    assert [change.sheet for change in pumps.send("stock", text).changes] == ["stock"]
    assert "now no mapping 'cad'" in remarks(pumps.send("stock", text, save_as="cad"))
    assert "--as TABLE" in pumps.cause("Assembly", text)


def test_a_saved_encoding_is_tried(any_desk):
    text = "コード,名前 | acme,山田製作所"
    options = {"sheet": "suppliers", "columns": {"コード": "supplier", "名前": "name"}, "encoding": "cp932"}
    any_desk.load(any_desk.csv("a", text, "cp932"), save_as="japan", **options)
    any_desk.load(any_desk.csv("b", text.replace("山田", "田中"), "cp932"))
    assert any_desk.rows("suppliers", "name")[0] == "田中製作所"


def test_the_flags_reach_the_import(db, tmp_path, capsys):
    (tmp_path / "list.csv").write_text("Part No,Qty\nVALVE,4\n")
    flags = ["--as", "bom", "--set", "product=PUMP", "--create", "--replace", "--save-as", "cad"]
    assert not main(["--db", str(db), "import", str(FIELD_FILES / "base")])
    assert not main(["--db", str(db), "import", str(tmp_path / "list.csv"), *flags])
    out, err = capsys.readouterr()
    assert "added PUMP / VALVE: quantity 4" in out and "saved as the mapping 'cad'" in err
