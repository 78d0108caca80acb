"""Processes that work beside the server. A solve in a thread would slow every page down, and could not be stopped."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess

_CONTEXT = multiprocessing.get_context("spawn")  # forking a process that has threads is not safe


def start_child(work: Callable[[], object]) -> BaseProcess:
    child = _CONTEXT.Process(target=_run, args=(work,))
    child.start()
    return child


def interrupt(child: BaseProcess) -> None:
    """Do what Ctrl-C does."""
    if child.pid and child.is_alive():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGINT)


def _run(work: Callable[[], object]) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a server started in the background ignores it
    if hasattr(os, "nice"):
        os.nice(5)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        work()


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)  # safe at any moment: each write is one transaction, and locks die with the process
