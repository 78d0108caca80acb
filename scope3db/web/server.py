"""Listening on a port, with the scheduler beside it if that is wanted."""

import ipaddress
import signal
import socket
import threading
from collections.abc import Callable, Collection
from multiprocessing.connection import wait

import uvicorn

from scope3db.db import Database
from scope3db.errors import Scope3Error

from .app import LOOPBACK, create_app
from .children import start_child
from .guard import ANY_ADDRESS

_SCHEDULER_GRACE_SECONDS = 15


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise Scope3Error(f"Cannot listen on {host}, port {port}: {cause}. Give another --host or --port.") from None


def is_private(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def serve(
    db: Database, listener: socket.socket, names: Collection[str], scheduler: Callable[[], object] | None = None
) -> None:
    """Answer until SIGTERM or Ctrl-C. If the scheduler ends, so does the server, so that its loss is noticed."""
    hosts = [*LOOPBACK, listener.getsockname()[0], *names]
    if not is_private(listener):
        hosts += [ANY_ADDRESS, socket.gethostname()]
    app = create_app(db, hosts)
    threading.Thread(target=app.state.site.keep_warm, daemon=True).start()
    config = uvicorn.Config(app, log_level="warning", server_header=False, ws="none", timeout_graceful_shutdown=5)
    server = uvicorn.Server(config)
    child, lost = start_child(scheduler) if scheduler else None, threading.Event()

    def watch(sentinel: int) -> None:
        wait([sentinel])
        if not server.should_exit:
            lost.set()
            server.should_exit = True

    if child:
        threading.Thread(target=watch, args=(child.sentinel,), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises the signal again once it has shut down
        signal.signal(number, server.handle_exit)
    try:
        server.run([listener])
    finally:
        if child:
            child.terminate()
            child.join(_SCHEDULER_GRACE_SECONDS)
            child.kill()
    if lost.is_set():
        raise Scope3Error("The scheduler has ended, so the server has stopped too.")
