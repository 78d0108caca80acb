"""A real SMTP server on the loopback address, which insists on TLS and on a password."""

import socket
import ssl
from contextlib import contextmanager
from email import message_from_bytes, policy

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

USER, PASSWORD = "plant@example.com", "mail-s3cret"


class MailServer:
    def __init__(self, folder):
        authority = trustme.CA()
        self.authority_file = folder / "authority.pem"
        authority.cert_pem.write_to_path(self.authority_file)
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        authority.issue_cert("127.0.0.1").configure_cert(self.tls)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.received = []
        self.logins = []
        self.unknown = set()  # addresses that it refuses

    def url(self, scheme="smtp"):
        return f"{scheme}://{USER}@127.0.0.1:{self.port}"

    @contextmanager
    def running(self, scheme="smtp", **options):
        encryption = {
            "smtp": {"tls_context": self.tls, "require_starttls": True, "auth_required": True},
            "smtps": {"ssl_context": self.tls, "auth_require_tls": False},  # it takes only STARTTLS for TLS
            "plain": {"auth_require_tls": False},
        }[scheme]
        controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="mail", authenticator=self._log_in, **encryption, **options
        )
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def take(self):
        """What has come since the last call, as (recipient, subject)."""
        self.taken, self.received = self.received, []
        return [(message["To"], message["Subject"]) for message in self.taken]

    def _log_in(self, server, session, envelope, mechanism, given):
        self.logins.append(given)
        return AuthResult(success=tuple(given) == (USER.encode(), PASSWORD.encode()), handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        if not session.authenticated or envelope.rcpt_tos != [message["To"]]:
            return "554 Not logged in, or not to whom it says"
        self.received.append(message)
        return "250 OK"
