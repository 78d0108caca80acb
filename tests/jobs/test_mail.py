"""Mail, through a real server."""

import io
import logging
import socket
import zipfile

import pytest

from scope3db.cli import main
from scope3db.errors import Scope3Error
from scope3db.jobs import MailSettings, smtp
from scope3db.services.runs import decision
from scope3db.services.status import read_status
from support.mail_server import PASSWORD, MailServer
from support.night_shift import NightShift, at, blocked, skip_drawing_reports
from support.shop import SHOP, Shop, write_sheets
from support.victim import die, is_killed

ANN, BOB = "ann@example.com", "bob@example.com"
FIRST_PLAN = "scope3db: the plan of 2026-01-01"

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data:DeprecationWarning")


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = MailServer(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(server.authority_file))
    monkeypatch.setenv("SCOPE3DB_SMTP_PASSWORD", PASSWORD)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "plant.example.com")  # which would ask a name server
    return server


@pytest.fixture
def start(server, tmp_path, monkeypatch):
    """Start a scheduler that knows nothing of those before it, as cron does."""
    skip_drawing_reports(monkeypatch)

    def start(place, recipients=(ANN,), scheme="smtp"):
        mail = MailSettings.read(server.url(scheme), recipients, None)
        return NightShift(str(place), tmp_path, reports=True, mail=mail)

    return start


@pytest.fixture
def plant(db):
    Shop(db).load(**SHOP)
    return db


def test_the_command_sends_the_summary_and_the_report_to_each_on_the_list_once(plant, server, tmp_path, monkeypatch):
    for name in ("scope3db", "apscheduler"):
        monkeypatch.setattr(logging.getLogger(name), "handlers", [])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCOPE3DB_SMTP", server.url())
    command = ["--db", str(plant), "schedule", "--once", "--as-of", "2026-01-01", "--mail-to", f"{ANN}, {BOB}"]
    with server.running():
        assert [main(command), main(command)] == [0, 0]
    assert server.take() == [(ANN, FIRST_PLAN), (BOB, FIRST_PLAN)]
    assert "Profit" in server.taken[0].get_body().get_content()
    (report,) = server.taken[0].iter_attachments()
    assert report.get_filename() == "plan-2026-01-01.xlsx"
    assert b"PO-000001" in zipfile.ZipFile(io.BytesIO(report.get_content())).read("xl/sharedStrings.xml")


def test_a_dead_server_fails_no_run_and_is_tried_again(any_shop, any_url, server, start):
    shift = start(any_url, scheme="smtps")
    shift.tick(at(1, 1))
    status = read_status(any_shop.db)
    assert status.ok and not shift.jobs.failing and shift.names(shift.outbox) == ["plan-2026-01-01.xlsx"]
    assert any("Connection refused" in warning for warning in status.warnings)
    with server.running("smtps"):
        shift.tick(at(1, 1, 3, 4))
        assert server.take() == []
        shift.tick(at(1, 1, 3, 5))
        start(any_url, scheme="smtps").tick(at(1, 1, 4))
    assert server.take() == [(ANN, FIRST_PLAN)]
    assert not any("mail" in warning for warning in read_status(any_shop.db).warnings)


def test_a_server_that_never_answers_is_given_up_on(plant, server, start, monkeypatch):
    monkeypatch.setattr(smtp, "TIMEOUT_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", server.port)):
        start(plant).tick()
    assert any("timed out" in warning for warning in read_status(plant).warnings)


@pytest.mark.parametrize(
    ("kind", "variable", "value", "cause"),
    [
        ("plain", "SCOPE3DB_SMTP_PASSWORD", PASSWORD, "STARTTLS extension not supported"),
        ("smtp", "SSL_CERT_FILE", "", "certificate verify failed"),
        ("smtp", "SCOPE3DB_SMTP_PASSWORD", "wrong-s3cret", "535"),
    ],
)
def test_nothing_goes_without_tls_trust_and_a_login(
    db, server, start, monkeypatch, caplog, kind, variable, value, cause
):
    caplog.set_level(logging.CRITICAL, "mail.log")  # the server's own
    caplog.set_level(logging.INFO, "scope3db")
    monkeypatch.setenv(variable, value)
    shift = start(db)
    write_sheets(shift.inbox, products="product,price | drone,TBD")
    with server.running(kind):
        shift.tick()
    warnings = " ".join(read_status(db).warnings)
    assert server.take() == [] and bool(server.logins) == (cause == "535")
    assert cause in warnings and cause in caplog.text and "s3cret" not in warnings + caplog.text


def test_a_refused_address_holds_up_no_other_and_alone_is_tried_again(plant, server, start):
    server.unknown = {ANN}
    with server.running():
        start(plant, [ANN, BOB]).tick()
        assert server.take() == [(BOB, FIRST_PLAN)]
        assert any(f"{ANN} was refused: 550" in warning for warning in read_status(plant).warnings)
        server.unknown = set()
        start(plant, [ANN, BOB]).tick()
    assert server.take() == [(ANN, FIRST_PLAN)]


def test_failures_kills_and_rejected_files_are_told_once(plant, server, start, monkeypatch):
    shift = start(plant)
    with monkeypatch.context() as patch:
        patch.setattr(decision, "solve", die)
        assert is_killed(shift.tick)
    write_sheets(shift.inbox, products="product,price | dröne,TBD")
    with server.running():
        shift.tick()
        assert [subject for _, subject in server.take()] == [
            "scope3db: the planning job failed on 2026-01-01",
            "scope3db: a file was rejected",
            FIRST_PLAN,
        ]
        assert "killed" in server.taken[0].get_content() and "TBD" in server.taken[1].get_content()
        for hour in (3, 4):
            start(plant).tick(at(3, 2, hour))
    assert server.take() == [(ANN, "scope3db: the planning job failed on 2026-03-02")]
    assert "calendar has run out" in server.taken[0].get_content()


def test_a_database_that_has_gone_is_told_of_once(plant, server, start):
    first, second = start(plant), start(plant)
    plant.location.file.unlink()
    with server.running():
        for shift in (first, first, second):
            shift.tick()
    assert [subject.split()[2] for _, subject in server.take()] == ["inbox", "planning"]
    assert str(plant) in server.taken[1].get_content() and not plant.location.file.exists()


def test_a_database_that_cannot_be_opened_at_the_start_is_told_of_once(plant, server, start, tmp_path):
    plant.location.file.write_text("no database at all")
    with server.running():
        for _ in range(2):
            with pytest.raises(Scope3Error, match="not a database"):
                start(plant)
    assert len(server.take()) == 1 and "not a database" in server.taken[0].get_content()
    assert list((tmp_path / "out").glob("FAILED-*"))


@pytest.mark.parametrize(("limit", "status"), [(100_000, "released"), (4000, None)])
def test_a_plan_counts_as_seen_if_its_report_went_by_mail_alone(plant, server, start, limit, status):
    shift = start(plant)
    with server.running(data_size_limit=limit), blocked(shift.outbox):
        shift.tick(at(1, 1))
        assert (ANN, FIRST_PLAN) in server.take()
        assert ("too large" in server.taken[-1].get_body().get_content()) == (status is None)
    Shop(plant).plan(5)
    assert {row.number: row.status for row in Shop(plant).ledger()}.get("PO-000001") == status


@pytest.mark.parametrize(
    ("url", "recipients", "sender", "cause"),
    [
        (None, [ANN], None, "needs both"),
        ("smtp://mail.example.com", [], None, "needs both"),
        ("mail.example.com:587", [ANN], BOB, "Give --smtp as"),
        ("smtp://mail.example.com:port", [ANN], BOB, "Give --smtp as"),
        ("smtp://bob:s3cret@mail.example.com", [ANN], BOB, "Take the password out"),
        ("smtp://bob@mail.example.com", [ANN], BOB, "Set SCOPE3DB_SMTP_PASSWORD"),
        ("smtp://mail.example.com", [ANN], None, "--mail-from"),
        ("smtp://mail.example.com", ["ann.example.com"], BOB, "not a plain e-mail address"),
    ],
)
def test_wrong_options_are_refused_at_the_start(monkeypatch, url, recipients, sender, cause):
    monkeypatch.delenv("SCOPE3DB_SMTP_PASSWORD", raising=False)
    with pytest.raises(Scope3Error, match=cause) as refusal:
        MailSettings.read(url, recipients, sender)
    assert "s3cret" not in str(refusal.value)
