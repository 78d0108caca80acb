"""Times the web page on a planned plant, against `scope3db serve` on this machine."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from harness import command_line, on_database
from plants import FAMILIES, write_plant

from scope3db.db import Database
from support.website import Browser, add_users

PAGES = ("/", "/orders", "/stock", "/resources", "/runs", "/imports")


@contextmanager
def served(database):
    command = [sys.executable, "-m", "scope3db", "--db", database, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            browser = Browser(server.stdout.readline().split()[-1])
            browser.log_in("ann")
            yield browser
        finally:
            server.terminate()


def timed_page(request, *arguments, **options):
    started = time.perf_counter()
    page = request(*arguments, **options)
    if page.status != 200:
        sys.exit(f"{page.response.url} answered {page.status}: {page.text[:500]}")
    return page, time.perf_counter() - started


def show(label, seconds):
    print(f"web, {label}: {seconds:.2f} s", flush=True)


def measure(browser):
    for path in PAGES:
        show(f"page {path}, median of 5", median(timed_page(browser.get, path)[1] for _ in range(5)))
    released, seconds = timed_page(browser.send, browser.get("/").form("/release"))
    show("release", seconds)
    show("undo", timed_page(browser.send, released.form("/undo"))[1])
    report, seconds = timed_page(browser.get, "/runs/1/report")
    show("report", seconds)
    files = [("files", ("report.xlsx", report.response.content))]
    show("preview of that report", timed_page(browser.send, browser.get("/upload").form("/upload"), files=files)[1])


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("family", nargs="?", choices=FAMILIES, default="large")
    family = parser.parse_args().family
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "plant.sqlite"
        on_database(database, "import", write_plant(family, 1, Path(folder) / "plant"))
        on_database(database, "plan", "--as-of", "2026-01-01", "--gap", "0.2")  # the pages need no better plan
        with Database.open(database) as db:
            add_users(db)
        with served(database) as browser:
            measure(browser)
