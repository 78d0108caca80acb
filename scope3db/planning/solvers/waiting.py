"""Waits for a solve in another thread, so that the main thread still hears Ctrl-C."""

from concurrent.futures import Future, wait

LISTENING = 0.1  # seconds


def wait_for(solve: Future[None]) -> None:
    while not wait([solve], LISTENING).done:  # a signal that reaches another thread does not end a wait
        pass
    solve.result()
