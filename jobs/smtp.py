"""The mail server and the list of recipients. Nothing is sent without TLS and a verified certificate."""

import os
import re
import smtplib
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from scope3db.errors import Scope3Error

PASSWORD_VARIABLE = "SCOPE3DB_SMTP_PASSWORD"
TIMEOUT_SECONDS = 30
_PORTS = {"smtp": 587, "smtps": 465}
_ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", re.ASCII)


@dataclass(frozen=True)
class MailSettings:
    host: str
    port: int
    starttls: bool  # else TLS from the first byte
    sender: str
    recipients: tuple[str, ...]
    user: str | None = None
    password: str = field(default="", repr=False)

    @classmethod
    def read(cls, server: str | None, recipients: Sequence[str], sender: str | None) -> Self | None:
        """Check the options, and take the password from the environment. With no options there is no mail."""
        if not (server or recipients or sender):
            return None
        addresses = tuple(dict.fromkeys(a for text in recipients for a in re.split(r"[,;\s]+", text) if a))
        if not server or not addresses:
            raise Scope3Error("Mail needs both a server, given by --smtp, and recipients, given by --mail-to.")
        form = "Give --smtp as smtp://USER@HOST:PORT for STARTTLS, or as smtps://USER@HOST:PORT for TLS throughout."
        try:
            url = urlsplit(server)
            port = url.port or _PORTS[url.scheme]
        except (KeyError, ValueError):
            raise Scope3Error(form) from None
        if url.scheme not in _PORTS or not url.hostname or url.path.strip("/") or url.query:
            raise Scope3Error(form)
        if url.password is not None:
            raise Scope3Error(f"Take the password out of --smtp, where others can see it, and set {PASSWORD_VARIABLE}.")
        user, password = unquote(url.username) if url.username else None, os.environ.get(PASSWORD_VARIABLE, "")
        if user and not password:
            raise Scope3Error(f"Set {PASSWORD_VARIABLE} to the password of {user} at {url.hostname}.")
        if not (sender := sender or (user if user and "@" in user else None)):
            raise Scope3Error("Give the sender's address with --mail-from.")
        if wrong := next((address for address in (sender, *addresses) if not _ADDRESS.fullmatch(address)), None):
            raise Scope3Error(f"{wrong!r} is not a plain e-mail address, such as buyer@example.com.")
        return cls(url.hostname, port, url.scheme == "smtp", sender, addresses, user, password)

    @contextmanager
    def connected(self) -> Iterator[smtplib.SMTP]:
        tls = ssl.create_default_context()  # smtplib's own checks no certificate
        if self.starttls:
            server = smtplib.SMTP(self.host, self.port, timeout=TIMEOUT_SECONDS)
        else:
            server = smtplib.SMTP_SSL(self.host, self.port, timeout=TIMEOUT_SECONDS, context=tls)
        with closing(server):
            if self.starttls:
                server.starttls(context=tls)
            if self.user:
                self._log_in(server, self.user)
            yield server
            with suppress(OSError):  # all has been sent
                server.quit()

    def _log_in(self, server: smtplib.SMTP, user: str) -> None:
        if not (user + self.password).isascii():  # smtplib's error would show the character
            raise smtplib.SMTPException("the user's name and password may hold only ASCII characters")
        server.login(user, self.password)


def refusal_words(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        said = error.smtp_error
        return " ".join(
            f"{error.smtp_code} {said.decode(errors='replace') if isinstance(said, bytes) else said}".split()
        )
    return error.strerror or str(error) or type(error).__name__
