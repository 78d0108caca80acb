"""The morning's report, and word of failures and rejected files, by e-mail to the people on the list."""

import hashlib
import logging
import os
import smtplib
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import make_msgid
from pathlib import Path

from scope3db.db import Database, RunRow
from scope3db.errors import DatabaseError, Scope3Error
from scope3db.reports import report_workbook, terminal_summary
from scope3db.services.runs.delivery import handing_over, mark_seen
from scope3db.services.runs.mailed import mark_mailed, recipients_of, run_to_mail
from scope3db.services.runs.rejections import rejection_findings

from .outbox import rejections_text
from .smtp import MailSettings, refusal_words

log = logging.getLogger(__name__)

_WORKBOOK = "application", "vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_TOO_LARGE = 552
_MARKERS_LAST_SECONDS = 2 * 24 * 3600
_REFUSALS = (smtplib.SMTPRecipientsRefused, smtplib.SMTPSenderRefused, smtplib.SMTPDataError)


@dataclass(frozen=True)
class Letter:
    recipient: str
    topics: tuple[str, ...]  # what it tells; nobody is told of a topic twice
    subject: str
    text: str
    run: RunRow | None = None  # whose report is attached
    report: bytes = b""


class Mailer:
    def __init__(self, settings: MailSettings, db: Callable[[], Database], outbox: Path) -> None:
        """`db` gives the database, or raises DatabaseError."""
        self._settings, self._db, self._outbox = settings, db, outbox
        self._made: dict[str, tuple[str, bytes]] = {}
        self._unrecorded: set[tuple[str, str]] = set()  # sent while the database could not be written

    def send_what_is_due(self, today: date, failures: Mapping[str, str]) -> None:
        """Send each recipient what they have yet to get, or raise Scope3Error. `failures` are texts by job."""
        letters = list(self._failure_letters(today, failures))
        with suppress(DatabaseError):  # that is among the failures
            letters += self._rejection_letters()
        try:
            with suppress(DatabaseError):
                letters += self._report_letters(today)
        finally:  # word of a report that cannot be made must still go out
            if letters:
                self._send_all(letters)

    def _failure_letters(self, today: date, failures: Mapping[str, str]) -> Iterator[Letter]:
        for job, text in failures.items():
            topic = f"failed {job} {today}"
            for recipient in self._yet_to_hear(topic):
                yield Letter(recipient, (topic,), f"scope3db: the {job} job failed on {today}", text)

    def _rejection_letters(self) -> Iterator[Letter]:
        findings = {f"rejected {number}": finding for number, finding in rejection_findings(self._db()).items()}
        audiences = {topic: self._yet_to_hear(topic) for topic in findings}
        for recipient in self._settings.recipients:
            if topics := tuple(topic for topic in findings if recipient in audiences[topic]):
                subject = f"scope3db: {'a file was' if len(topics) == 1 else f'{len(topics)} files were'} rejected"
                yield Letter(recipient, topics, subject, rejections_text([findings[topic] for topic in topics]))

    def _report_letters(self, today: date) -> Iterator[Letter]:
        run = run_to_mail(self._db(), today)
        if run and (recipients := self._yet_to_hear(topic := f"report {run.token}")):
            if topic not in self._made:  # once, however often the server has to be tried
                self._made = {topic: (terminal_summary(self._db(), run.id), report_workbook(self._db(), run.id))}
            summary, report = self._made[topic]
            for recipient in recipients:
                yield Letter(recipient, (topic,), f"scope3db: the plan of {run.as_of}", summary, run, report)

    def _send_all(self, letters: list[Letter]) -> None:
        refused = {}
        try:
            with self._settings.connected() as server:
                for letter in letters:
                    try:
                        self._send(server, letter)
                    except _REFUSALS as error:  # one wrong address must not keep the others waiting
                        refused[letter.recipient] = refusal_words(error)
        except OSError as error:
            server_name = f"{self._settings.host}:{self._settings.port}"
            raise Scope3Error(f"Mail cannot be sent through {server_name}: {refusal_words(error)}") from None
        if refused:
            raise Scope3Error("; ".join(f"Mail to {address} was refused: {why}" for address, why in refused.items()))

    def _send(self, server: smtplib.SMTP, letter: Letter) -> None:
        message = self._message(letter, letter.text)
        if letter.run is None:
            server.send_message(message)
        else:
            message.add_attachment(letter.report, *_WORKBOOK, filename=f"plan-{letter.run.as_of}.xlsx")
            try:
                with handing_over(self._db(), letter.run.id, failed_if=_REFUSALS):
                    server.send_message(message)
                mark_seen(self._db(), letter.run.id)
            except smtplib.SMTPResponseException as error:
                if error.smtp_code != _TOO_LARGE:
                    raise
                note = f"The report is too large for the mail server. Its place is {self._outbox}."
                server.send_message(self._message(letter, f"{note}\n\n{letter.text}"))
        log.info('Sent "%s" to %s.', letter.subject, letter.recipient)
        self._record(letter)

    def _message(self, letter: Letter, text: str) -> EmailMessage:
        message = EmailMessage(SMTP.clone(cte_type="7bit"))
        message["From"], message["To"], message["Subject"] = self._settings.sender, letter.recipient, letter.subject
        message["Date"] = datetime.now(UTC)
        message["Message-ID"] = make_msgid(domain=self._settings.sender.partition("@")[2])
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text.encode(errors="backslashreplace").decode())
        return message

    def _yet_to_hear(self, topic: str) -> list[str]:
        told: set[str] = set()
        with suppress(DatabaseError):
            told = recipients_of(self._db(), topic)
        return [
            recipient
            for recipient in self._settings.recipients
            if recipient not in told and (topic, recipient) not in self._unrecorded
            if not os.path.exists(self._marker(topic, recipient))  # noqa: PTH110  (Path.exists may raise)
        ]

    def _record(self, letter: Letter) -> None:
        try:
            mark_mailed(self._db(), letter.topics, letter.recipient)
        except DatabaseError:
            for topic in letter.topics:
                self._unrecorded.add((topic, letter.recipient))
                with suppress(OSError):  # for cron, whose next call is another process
                    self._marker(topic, letter.recipient).touch()
        else:
            with suppress(OSError):
                for marker in self._outbox.glob(".*.mailed"):
                    if time.time() - marker.stat().st_mtime > _MARKERS_LAST_SECONDS:
                        marker.unlink()

    def _marker(self, topic: str, recipient: str) -> Path:
        return self._outbox / f".{hashlib.sha256(f'{topic} {recipient}'.encode()).hexdigest()[:16]}.mailed"
