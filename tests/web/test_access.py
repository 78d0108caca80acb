"""Who may see and change what."""

import io
import re
from datetime import timedelta

import pytest

from scope3db.cli import main
from scope3db.db import Database
from scope3db.services import accounts
from scope3db.services.runs.rejections import record_rejection
from scope3db.web import guard
from scope3db.web.app import PAGES
from scope3db.web.routes import api, login
from scope3db.web.throttle import LoginThrottle
from scope3db.web.visit import local_address
from support.shop import dump
from support.website import PASSWORD, website

QUERY = {"line": "PO-000001", "number": "A", "code": "rotor"}


def every_route(web, key):
    """As (method, path), with something that exists in the place of each parameter."""
    values = {"number": "1", "key": key, "action": "release", "kind": "template"}
    routes = [route for module in (*PAGES, api, login) for route in module.router.routes]
    found = {(method, route.path.format(**values)) for route in routes for method in route.methods}
    return sorted(found | {("GET", web.app.openapi_url), ("GET", "/static/page.js")})


@pytest.fixture
def routes(web, ann, tmp_path):
    record_rejection(web.db, "bad.csv", tmp_path / "bad.csv", "no table")
    key = ann.upload({"customers.csv": "customer | zeta"}).response.url.path.rpartition("/")[2]
    routes = every_route(web, key)
    assert len(routes) > 35 and ("POST", "/purchase/release") in routes
    return routes


def test_a_stranger_gets_nothing_but_the_login_page(web, ann, routes):
    stranger, before = web.stranger(), dump(web.db)
    fields = ann.get("/").form("/release")[1]
    for method, path in [*routes, ("GET", "/docs"), ("GET", "/openapi.json"), ("GET", "/static/../app.py")]:
        if path != "/login":
            answer = stranger.http.request(method, path, params=QUERY, data=fields)
            if path.startswith("/api/"):
                assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer"), path
            else:
                assert answer.status_code == 303 and answer.headers["location"].startswith("/login"), path
                assert not answer.content
    assert dump(web.db) == before and web.site.solves.latest is None
    loaded = [attrs.get("src") or attrs["href"] for tag, attrs in stranger.get("/").tags if tag in ("link", "img")]
    assert [stranger.http.get(path).status_code for path in loaded] == [200] * 3


def test_a_viewer_reads_every_page_and_changes_nothing(web, ann, routes):
    viewer, program = web.user("vic"), web.program("vic")
    fields = ann.get("/").form("/release")[1] | viewer.get("/").form("/logout")[1]
    before, lacking = dump(web.db), ("/upload/", "/imports/1/document", "/api/plans/latest")
    for method, path in routes:
        if path not in ("/login", "/logout"):
            client = program if path.startswith("/api/") else viewer.http
            answer = client.request(method, path, params=QUERY, data=fields if method == "POST" else None)
            assert answer.status_code == (403 if method == "POST" else 404 if path.startswith(lacking) else 200), path
            assert re.findall(r'method="post" action="(?!/logout)([^"]*)', answer.text) == []
            assert answer.headers["content-security-policy"].startswith("default-src 'none'")
    assert dump(web.db) == before and web.site.solves.latest is None


def test_no_form_is_taken_without_its_token_or_from_another_site(web, ann, routes):
    own, bobs = ann.get("/").form("/release")[1], web.user("bob").get("/").form("/release")[1]
    before = dump(web.db)
    for path in (path for method, path in routes if method == "POST" and not path.startswith("/api/")):
        assert ann.http.post(path, data=own | {"csrf": ""}).status_code == 403, path
        assert ann.http.post(path, data=bobs).status_code == 403, path
        assert ann.http.post(path, data=own, headers={"Origin": "http://elsewhere.example"}).status_code == 403, path
    assert dump(web.db) == before
    assert ann.http.get("/api/runs").status_code == 401  # a cookie is no token


def test_only_the_servers_own_names_are_answered(db):
    def status(host):
        return web.stranger().http.get("/login", headers={"Host": host}).status_code

    with website(db, ["Plans.example", guard.ANY_ADDRESS]) as web:
        assert [status(host) for host in ("plans.example:443", "192.0.2.1", "[::1]:80")] == [200] * 3
        assert [status(host) for host in ("other.example", "plans.example@x", "plans.example/x", "[")] == [400] * 4


def test_a_session_is_a_guarded_cookie_that_ends(web, monkeypatch):
    browser = web.stranger(**{"X-Forwarded-Proto": "http"})
    page = browser.log_in("Ann ", next="/stock?q=rotor")
    assert page.response.url.raw_path == b"/stock?q=rotor"
    cookie = page.response.history[0].headers["set-cookie"].lower()
    assert all(word in cookie for word in ("httponly", "samesite=lax", "max-age=43200")) and "secure" not in cookie
    assert "Secure" in web.stranger(**{"X-Forwarded-Proto": "https"}).http.get("/login").headers["set-cookie"]
    secret = browser.http.cookies["scope3db_session"]
    assert secret not in repr(dump(web.db))
    browser.send(page.form("/logout"))
    assert accounts.session_account(web.db, secret) is None

    monkeypatch.setattr(accounts, "SESSION_LENGTH", timedelta(0))
    assert web.user("ann").get("/").response.url.path == "/login"


@pytest.mark.parametrize(
    "address", ["//elsewhere.example", "/\\elsewhere.example", "http://elsewhere.example", "/\t/x"]
)
def test_logging_in_leads_to_no_other_site(address):
    assert local_address(address) == "/"


def test_guessing_is_slowed_down_even_for_the_right_password(web):
    now = [0.0]
    web.site.throttle.clock, browser = lambda: now[0], web.stranger()
    assert [browser.log_in("ann", "guess").status for _ in range(6)] == [401] * 5 + [429]
    assert "Wait 5 seconds" in browser.log_in("ANN").text
    now[0] += 5
    assert browser.log_in("ann", "guess").status == 401
    assert "Wait 10 seconds" in browser.log_in("ann").text
    assert browser.log_in("bob").status == 200
    now[0] += 10
    assert browser.log_in("ann").status == 200


def test_one_address_cannot_try_many_names():
    throttle = LoginThrottle(lambda: 0.0)
    assert [throttle.begin(f"user{n}", "here") for n in range(21)] == [0] * 20 + [5]
    assert throttle.begin("user0", "there") == 0


def test_an_upload_is_cut_off_while_it_streams(web, ann, monkeypatch):
    monkeypatch.setattr(guard, "LARGEST_UPLOAD", 5000)

    def body():  # of no declared length
        yield b'--x\r\nContent-Disposition: form-data; name="files"; filename="parts.csv"\r\n\r\npart\n'
        yield from (b"p%d\n" % n * 100 for n in range(20))
        yield b"\r\n--x--\r\n"

    kind = {"Content-Type": "multipart/form-data; boundary=x"}
    assert ann.http.post("/upload", content=body(), headers=kind).status_code == 413
    assert web.program("ann").post("/api/imports", content=body(), headers=kind).status_code == 413
    assert "more than the limit" in ann.upload({"parts.csv": "part" + " | p" * 3000}).text


def test_the_users_command(any_url, capsys, monkeypatch):
    def users(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        code, printed = main(["users", *arguments, "--db", any_url]), capsys.readouterr()
        return printed.err if code else printed.out

    add = ("add", "ann", "--role", "planner", "--password-stdin")
    assert "from 8 to" in users(*add, typed="short\n")
    assert "--password-stdin" in users(*add[:-1])
    assert "cannot be a user's name" in users("add", "a b", *add[2:], typed=PASSWORD)
    assert users(*add, typed=f"{PASSWORD}\n") == "Added the planner ann.\n"
    assert "already" in users("add", "ANN", *add[2:], typed=PASSWORD)
    token = users("token", "ann").strip()
    assert users("list") == "ann  planner  API tokens: 1\n"
    with Database.open(any_url) as db:
        assert dump(db)["users"][0][2].startswith("$argon2id$") and token not in repr(dump(db))
        session = accounts.log_in(db, "ann", PASSWORD)
        assert accounts.session_account(db, session) == accounts.token_account(db, token) is not None
        users("password", "ann", "--password-stdin", typed="another one")
        assert accounts.session_account(db, session) is accounts.log_in(db, "ann", PASSWORD) is None
        users("token", "ann", "--revoke")
        assert accounts.token_account(db, token) is None
        session, token = accounts.log_in(db, "ann", "another one"), users("token", "ann").strip()
        users("remove", "ann")
        users(*add, typed=PASSWORD)  # a new user of that name inherits nothing
        assert session and accounts.session_account(db, session) is accounts.token_account(db, token) is None
    assert "There is no user 'zed'" in users("remove", "zed")
