"""The daily round in Chromium, by keyboard alone and by mouse."""

import pytest
from playwright.sync_api import expect, sync_playwright

from scope3db.importers.writing.export import export_files
from scope3db.services.importing import list_imports
from support import programs
from support.shop import Shop
from support.website import PASSWORD

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        if not (program := programs.find_chromium(playwright)):
            programs.do_without(programs.NO_CHROMIUM)
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    """Fails on a script's error, on anything that the security policy blocks, and on a request to another host."""
    page, faults = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def tab_to(page, name):
    page.wait_for_load_state()
    for _ in range(60):
        focused = "e => e.ariaLabel ?? (e === document.body ? '' : (e.labels?.[0] ?? e).innerText.trim())"
        if page.evaluate(f"({focused})(document.activeElement)").startswith(name):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The Tab key does not reach {name!r} on {page.url}")


def press(page, name):
    tab_to(page, name)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def log_in(page, web):
    page.goto(web.address)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("ann")
    tab_to(page, "Password")
    page.keyboard.type(PASSWORD)
    press(page, "Log in")


def test_from_an_empty_database_to_a_receipt_by_keyboard_alone(page, empty_web, shop, tmp_path, set_today):
    workbook = export_files(shop.db, tmp_path / "plant.xlsx")
    page.on("filechooser", lambda _: None)  # listening takes a moment to start, and a key press does not wait for it
    log_in(page, empty_web)
    press(page, "Upload a file")
    tab_to(page, "Drop files here")
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    with page.expect_navigation():
        chooser.value.set_files(workbook)
    expect(page.get_by_role("row").filter(has_text="cheap / rotor")).to_contain_text("price 20")
    press(page, "Accept")
    press(page, "Plan now")
    expect(page.get_by_role("link", name="See what to order")).to_be_focused()  # the page has followed the run
    press(page, "See what to order")
    press(page, "Release PO-000001")
    tab_to(page, "Order to send")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "PO-000001-cheap.xlsx"

    set_today(9)
    press(page, "On order")
    press(page, "Receive PO-000001")
    tab_to(page, "Came now")
    page.keyboard.type("5")
    press(page, "Receive the line")
    expect(page.get_by_role("region", name="Order PO-000001")).to_contain_text("5 received")
    page.keyboard.press("/")
    expect(page.get_by_role("searchbox")).to_be_focused()
    line = Shop(empty_web.db).ledger().purchase_orders[0]
    assert (line.status, line.quantity, line.received_quantity) == ("released", 8, 5)
    assert [each.user for each in list_imports(empty_web.db)] == ["ann"] * 3


def test_a_double_click_on_a_phone_releases_one_order_and_no_page_is_too_wide(page, planned, web):
    page.set_viewport_size({"width": 360, "height": 740})
    log_in(page, web)
    page.get_by_role("button", name="Release PO-000001").dblclick()
    expect(page.get_by_role("status")).to_contain_text("Released PO-000001")
    # The second click of a slower one, which falls on the next page.
    page.get_by_role("button", name="Release PO-000002").hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    assert page.locator("form[aria-busy]").count() == 0
    for path in ("/", "/purchase?line=PO-000002&do=change", "/orders", "/item?code=rotor", "/runs", "/imports/1"):
        page.goto(web.address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
    for path in ("/orders", "/order?number=A"):
        page.goto(web.address + path)
        tick, line = page.locator(".ticks text").last, page.locator(".timeline").first.locator(".grid").last
        assert tick.is_visible(), path
        assert tick.bounding_box()["x"] == pytest.approx(line.bounding_box()["x"], abs=2), path
    assert [line.status for line in planned.ledger().purchase_orders[:2]] == ["released", "proposed"]
    assert len(list_imports(web.db)) == 2


def test_the_back_button_books_no_second_delivery(page, planned, web, set_today):
    planned.load(purchase_orders="number,status | PO-000001,released")
    set_today(9)
    log_in(page, web)
    page.goto(f"{web.address}/purchase?line=PO-000001&do=receive")
    page.get_by_label("Came now").fill("3")
    press(page, "Receive the line")
    page.go_back()
    press(page, "Receive the line")
    assert planned.ledger().purchase_orders[0].received_quantity == 3
    expect(page.get_by_role("status")).to_contain_text("counts only once")
