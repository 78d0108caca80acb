"""What the pages show."""

from dataclasses import replace
from urllib.parse import urlsplit

from scope3db.db import UnseenRunRow
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.runs.views import outline_view, run_view
from scope3db.web.routes import today
from support.shop import SHOP, Shop, day, dump

ODD = "<i>'&?/#ü"  # in every code and name


def test_every_link_leads_somewhere_and_users_text_stays_text(empty_web):
    def odd(text):
        for code in ("rotor", "cheap", "acme", "drone"):
            text = text.replace(code, code + ODD)
        return text.replace(" A,", f" A{ODD},")

    shop = Shop(empty_web.db)
    factory = {"resources": "resource,hours_per_day | bench,8", "routings": "item,resource,hours | drone,bench,2"}
    shop.load(**{name: odd(text) for name, text in (SHOP | factory).items()})
    shop.load(orders=odd("order,customer,product,quantity,deadline | LATE,acme,drone,1,2026-01-01"))
    shop.set(company=ODD, on_time_percent=90)
    shop.plan(1)
    browser, waiting, pages = empty_web.user("ann"), ["/"], {}
    while waiting:
        page = pages[address] = browser.get(address := waiting.pop())
        assert page.status == 200, address
        assert not [attrs for tag, attrs in page.tags if (tag == "i" and not attrs) or "style" in attrs], address
        for link in page.links:
            kind = urlsplit(link).path, urlsplit(link).query[:8]
            is_new = kind not in {(urlsplit(seen).path, urlsplit(seen).query[:8]) for seen in (*pages, *waiting)}
            waiting += [link] * (is_new and link.startswith("/") and not link.startswith("/workbooks"))
    assert {"/order", "/item", "/attention", "/purchase/document", "/runs/1/report"} < {urlsplit(a).path for a in pages}
    assert f"cheap{ODD}" in pages["/"].text and "LATE" in pages["/attention"].text
    assert "Why." in next(page for address, page in pages.items() if address.startswith("/order?number=L")).text
    assert "bench is the busiest" in pages["/resources"].text
    names = [page.response.headers["content-disposition"] for address, page in pages.items() if "document" in address]
    assert names and not any(sign in name.replace("''", "") for name in names for sign in "<>'/ü")


def test_lists_are_searched_and_paged(ann, monkeypatch):
    monkeypatch.setattr(today, "_DAYS_A_PAGE", 1)
    first, second = ann.get("/"), ann.get("/", page=2)
    assert "To order by 7 Jan $260 2 lines" in first.text  # 8 rotors at 20 and 2 frames at 50
    assert "PO-000001" in first.text and "PO-000002" not in first.text and "/?page=2" in first.links
    assert "PO-000002" in second.text and "Page 2 of 2" in second.text
    assert "PO-000001" in ann.get("/", page=9).text
    assert "PO-000001" not in (found := ann.get("/", q="WELD").text) and "PO-000002" in found
    assert "Nothing matches “%”" in ann.get("/", q="%").text
    assert "frame" not in (found := ann.get("/stock", q="rot", page="x").text) and "rotor" in found


def test_what_is_not_there_is_said_plainly(ann):
    for address in (
        "/runs/9",
        "/runs/x",
        "/runs/" + "9" * 30,
        "/imports/9",
        "/order?number=Z",
        "/item",
        "/orders?run=9",
    ):
        page = ann.get(address)
        assert page.status == 404 and "Not found" in page.text, address


def test_every_page_opens_on_an_empty_database(empty_web):
    browser = empty_web.user("ann")
    pages = [browser.get(link) for link in {*browser.get("/").links, "/attention"} - {"#main", "/workbooks/example"}]
    assert len(pages) == 10 and {page.status for page in pages} == {200}


def test_a_scheduled_plan_counts_as_seen_once_its_proposals_are_shown(web, ann):
    erp = web.program("vic")
    run_if_due(web.db, None, day(1), unseen=True)
    unseen = web.db.location.file.read_bytes()
    shows = ["/", "/item?code=rotor", "/purchase?line=PO-000001", "/purchase/document?line=PO-000001", "/api/runs/2"]
    for address in [*shows, "/runs", "/api/runs"]:
        web.db.location.file.write_bytes(unseen)
        assert (erp if address.startswith("/api") else ann.http).get(address).status_code == 200
        assert bool(dump(web.db)[UnseenRunRow.__tablename__]) == (address not in shows), address


def test_an_outline_is_the_run_less_its_rows(planned):
    planned.load(parts='part,name | rotor,"""bookings"":[],""daily_profit"":[]},""orders"":["')
    planned.plan(12)
    whole, outline = (view(planned.db, 2).periods[0].insight for view in (run_view, outline_view))
    assert whole.bookings and whole.earlier.bookings and "daily_profit" in whole.names.items["rotor"]
    assert outline == replace(whole, bookings=(), earlier=replace(whole.earlier, bookings=()))
