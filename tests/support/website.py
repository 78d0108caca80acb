"""A real server on a port of its own, and a client that fills in its forms as a browser would."""

import threading
from contextlib import contextmanager
from html.parser import HTMLParser

import httpx
import uvicorn

from scope3db.db import Role
from scope3db.services import accounts
from scope3db.web.app import LOOPBACK, create_app
from scope3db.web.server import address_of, listen
from scope3db.web.site import Site

PASSWORD = "correct horse"
USERS = {"ann": Role.PLANNER, "bob": Role.PLANNER, "vic": Role.VIEWER}


class Page(HTMLParser):
    """A response's words, tags, links and forms."""

    def __init__(self, response):
        super().__init__()
        self.response, self.status = response, response.status_code
        self.tags, self.links, self.forms, self._words, self._select = [], [], [], [], None
        self.feed(response.text if "html" in response.headers.get("content-type", "") else "")
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.append((tag, attrs))
        self._words.append(" " * (tag not in ("a", "b")))
        if tag == "a":
            self.links.append(attrs["href"])
        elif tag == "form":
            self.forms.append((attrs.get("action"), {}))
        elif tag == "input" and (attrs.get("type") not in ("checkbox", "file") or "checked" in attrs):
            self.forms[-1][1].setdefault(attrs["name"], []).append(attrs.get("value", ""))
        elif tag == "select":
            self._select = self.forms[-1][1].setdefault(attrs["name"], [])
            self._select.append("")
        elif tag == "option" and "selected" in attrs:
            self._select[-1] = attrs["value"]

    def handle_data(self, data):
        self._words.append(data)

    def form(self, ending, **entries):
        """The first form whose address ends so, filled in. `came__PO_1` names the field `came:PO-1`."""
        action, fields = next(form for form in self.forms if form[0].endswith(ending))
        return action, fields | {name.replace("__", ":").replace("PO_", "PO-"): v for name, v in entries.items()}


class Browser:
    def __init__(self, address, **headers):
        self.http = httpx.Client(base_url=address, headers=headers, trust_env=False, verify=False, timeout=120)

    def get(self, path, **query):
        return Page(self.http.get(path, params=query or None, follow_redirects=True))

    def send(self, form, **options):
        return Page(self.http.post(form[0], data=form[1], follow_redirects=True, **options))

    def log_in(self, name, password=PASSWORD, **query):
        return self.send(self.get("/login", **query).form("/login", name=name, password=password))

    def upload(self, files):
        """Each file is CSV text with ` | ` between its lines."""
        parts = [("files", (name, text.replace(" | ", "\n").encode())) for name, text in files.items()]
        return self.send(self.get("/upload").form("/upload"), files=parts)


class Website:
    def __init__(self, db, app, address):
        self.db, self.app, self.address, self.site, self.browsers = db, app, address, app.state.site, []

    def stranger(self, **headers):
        self.browsers.append(Browser(self.address, **headers))
        return self.browsers[-1]

    def user(self, name):
        browser = self.stranger()
        browser.http.cookies.set("scope3db_session", accounts.log_in(self.db, name, PASSWORD))
        return browser

    def program(self, name):
        return self.stranger(Authorization=f"Bearer {accounts.new_token(self.db, name)}").http

    def start_afresh(self):
        while self.browsers:
            self.browsers.pop().http.close()
        self.site.close()
        self.site = self.app.state.site = Site(self.db)

    def wait_for_the_run(self):
        assert self.site.solves.latest.ended.wait(120)


def add_users(db):
    for name, role in USERS.items():
        accounts.add_user(db, name, role, PASSWORD)


@contextmanager
def website(db, hosts=LOOPBACK):
    app = create_app(db, hosts)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    with listen("127.0.0.1", 0) as listener:
        served = Website(db, app, address_of(listener))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield served
        finally:
            server.should_exit = True
            thread.join()
