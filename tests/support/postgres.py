"""A real PostgreSQL server for the tests, in a temporary folder. It needs version 15 or later."""

import base64
import hashlib
import hmac
import itertools
import os
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import psycopg

from scope3db.db import Database
from support import programs

USER, PASSWORD = "planner", "s3cret-Pw"


class Server:
    def __init__(self, folder):
        self.folder = folder  # holds its socket; it listens on no network address
        self._numbers = itertools.count()

    def url(self, name, password=PASSWORD):
        return f"postgresql://{USER}:{password}@/{name}?host={self.folder}"

    def execute(self, sql, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            connection.execute(sql)

    @cached_property
    def _template(self):
        self.execute("CREATE DATABASE with_tables")
        Database.open(self.url("with_tables"), create=True).close()
        return "with_tables"

    @contextmanager
    def database(self, *, with_tables=False, encoding="UTF8"):
        name, template = f"test_{next(self._numbers)}", self._template if with_tables else "template0"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING '{encoding}' STRATEGY FILE_COPY")
        yield self.url(name)
        self.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_server():
    if not (binaries := programs.find_postgres()):
        programs.do_without(programs.NO_POSTGRES)
    with tempfile.TemporaryDirectory(prefix="pg-") as name:
        folder, account = Path(name), {}
        (folder / "password").write_text(_quick_verifier())
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            account = {"user": 65534, "group": 65534, "extra_groups": []}
            for path in (folder, *folder.rglob("*")):
                os.chown(path, account["user"], account["group"])
        data, log = folder / "data", folder / "log"
        options = ["--auth=scram-sha-256", f"--pwfile={folder / 'password'}", "--encoding=UTF8", "--locale=C"]
        initdb = [binaries / "initdb", "--no-sync", "-U", USER, *options, data]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, cwd=folder, **account)
        with log.open("w") as output:
            command = [binaries / "postgres", "-D", data, "-k", folder, "-h", "", "-F"]
            process = subprocess.Popen(command, stderr=output, cwd=folder, **account)
        try:
            server = Server(folder)
            _wait_for(server, process, log)
            yield server
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)


def _quick_verifier():
    """The password as SCRAM stores it, hashed once. The usual 4,096 times would be most of each connection's cost."""
    salt = b"tests"
    salted = hashlib.pbkdf2_hmac("sha256", PASSWORD.encode(), salt, 1)
    client, server = (hmac.digest(salted, key, "sha256") for key in (b"Client Key", b"Server Key"))
    parts = (base64.b64encode(part).decode() for part in (salt, hashlib.sha256(client).digest(), server))
    return "SCRAM-SHA-256$1:{}${}:{}".format(*parts)


def _wait_for(server, process, log):
    give_up = time.monotonic() + 60
    while True:
        try:
            return server.execute("SELECT 1")
        except psycopg.OperationalError:
            if process.poll() is not None or time.monotonic() > give_up:
                raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}") from None
            time.sleep(0.05)
