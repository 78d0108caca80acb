"""Previewing, settling and accepting files."""

import io

import openpyxl

from scope3db.services.importing import exported_rows, list_imports
from scope3db.services.runs.rejections import record_rejection
from scope3db.web.uploads import UploadedFiles
from support.shop import dump


def price(db, supplier="cheap"):
    return next(row["price"] for row in exported_rows(db)["quotes"] if row["supplier"] == supplier)


def test_a_preview_stores_nothing_and_accepting_twice_imports_once(web, ann):
    before, page = dump(web.db), ann.upload({"quotes.csv": "supplier,part,price | cheap,rotor,22"})
    assert "Changed quotes cheap / rotor price 20 22" in page.text and dump(web.db) == before
    assert web.user("bob").get(page.response.url.path).status == 404
    assert ["Imported quotes.csv." in ann.send(page.form("/accept")).text for _ in range(2)] == [True, True]
    assert price(web.db) == 22
    assert [(each.user, each.files[0][0]) for each in list_imports(web.db)[1:]] == [("ann", "quotes.csv")]


def test_what_would_now_do_something_else_is_shown_again(planned, ann):
    page = ann.upload({"quotes.csv": "supplier,part,price | cheap,rotor,22"})
    planned.load(quotes="supplier,part,price | cheap,rotor,25")
    again = ann.send(page.form("/accept"))
    assert "nothing was imported" in again.text and "price 25 22" in again.text and price(planned.db) == 25
    ann.send(again.form("/accept"))
    assert price(planned.db) == 22


def test_each_faulty_cell_is_named_and_marked(ann):
    page = ann.upload({"quotes.csv": "supplier,part,price | cheap,rotor,2o | nobody,rotor,3"})
    assert "3 problems" in page.text and "quotes.csv C2 2o" in page.text and "quotes.csv A3 nobody" in page.text
    assert "tick “Add unknown parts and suppliers”" in page.text and "scope3db-uploads" not in page.text
    assert not any(action.endswith("/accept") for action, _ in page.forms)
    marked = ann.http.get(next(link for link in page.links if link.endswith("/marked")))
    problems = str(list(openpyxl.load_workbook(io.BytesIO(marked.content))["Import problems"].values))
    assert "C2" in problems and "scope3db-uploads" not in problems


def test_a_doubtful_sheet_and_its_columns_are_settled_by_choosing(web, ann):
    page = ann.upload({"list.csv": 'Thing,Dosh,Remark | rotor,"1,375",new'})
    assert "no table is recognised" in page.text and "--as" not in page.text
    page = ann.send(page.form("/choices", table="quotes"))
    assert "The column Dosh is 1,375" in page.text
    page = ann.send(page.form("/choices", column=["part", "price", "-"]))
    page = ann.send(page.form("/choices", value="cheap"))
    assert "choose the decimal mark" in page.text and "--" not in page.text
    page = ann.send(page.form("/choices", decimal="comma", save_as="cheap's list"))
    ann.send(page.form("/accept"))
    assert price(web.db) == 1.375
    assert "price 1.375 2.5" in ann.upload({"list.csv": 'Thing,Dosh,Remark | rotor,"2,500",new'}).text


def test_a_what_if_changes_nothing_and_is_compared(planned, web, ann):
    ledger, page = planned.ledger(), ann.upload({"quotes.csv": "supplier,part,price | cheap,rotor,22"})
    assert ["What if: quotes.csv." in ann.send(page.form("/what-if")).text for _ in range(2)] == [True, True]
    web.wait_for_the_run()
    run = ann.get("/runs/2")
    assert "Parts $690 $650 +$40" in run.text  # 20 rotors, each dearer by 2
    assert page.response.url.path in run.links and "not the plan in force" in ann.get("/stock", run=2).text
    assert (planned.ledger(), price(web.db)) == (ledger, 20)


def test_a_rejected_file_shows_until_it_is_uploaded_or_dismissed(web, ann, tmp_path):
    for name in ("quotes.csv", "notes.csv"):
        record_rejection(web.db, name, tmp_path / name, "cell C2: not a number")
    assert "quotes.csv was rejected" in ann.get("/").text
    today = ann.send(ann.upload({"quotes.csv": "supplier,part,price | cheap,rotor,22"}).form("/accept"))
    assert "quotes.csv was rejected" not in today.text and "notes.csv was rejected" in today.text
    assert "was rejected" not in ann.send(today.form("/dismiss")).text


def test_a_files_name_stays_a_name(ann, tmp_path):
    names = ["../../up.csv", "C:\\Users\\x\\parts.csv", "a\nb<i>.csv", "ü" * 300 + ".csv"]
    saved = UploadedFiles.save(tmp_path / "in", [(name, io.BytesIO()) for name in names])
    assert saved.names == ["up.csv", "parts.csv", "a_b_i_.csv", "ü" * 90 + ".csv"]
    assert sorted(file.name for file in (tmp_path / "in").iterdir()) == sorted(saved.names)
    assert "'run.exe' is no spreadsheet" in ann.upload({"run.exe": "x"}).text
    assert "Choose a file" in ann.upload({}).text
    assert "it is damaged" in ann.upload({"plant.xlsx": "text"}).text
