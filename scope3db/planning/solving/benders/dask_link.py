"""A Dask client that keeps deadlines.

Most of Dask's own calls wait for ever on a frozen scheduler or worker. So the client is an asynchronous one, on a
thread of its own, where any work can be watched and called off.
"""

import asyncio
import concurrent.futures
import logging
import socket
import threading
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from ...outcome import PlanningError
from ..clock import OutOfTime

T = TypeVar("T")

# Seconds to wait for a sign of life: a part of the time left, so that the rest can be used locally.
_MOST_PATIENCE, _LEAST_PATIENCE, _PATIENT_SHARE = 10.0, 1.0, 0.25
_CLOSING_SECONDS = 1.0
_THREAD = "scope3db-dask"

# A run may solve many times. Where a scheduler has answered before, its absence is no mistake in the address.
_answered: set[str] = set()

# The client logs tracebacks as it tries to reach a lost scheduler. One warning of ours says it all.
logging.getLogger("distributed.client").addFilter(lambda record: record.threadName != _THREAD)


class ClusterFault(Exception):
    """The cluster is of no more use. The message continues the words "The Dask cluster"."""


class DaskLink:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise PlanningError("--cluster needs Dask: install scope3db's `cluster` extra.") from error
        self.losses = (concurrent.futures.CancelledError, distributed.KilledWorker)  # of work, with its worker
        self._distributed, self._address = distributed, address
        self._client: Any = None
        self._patience = _MOST_PATIENCE
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._serve, name=_THREAD, daemon=True)
        self._thread.start()

    def run(self, work: Callable[[Any], Coroutine[Any, Any, T]], seconds: float) -> T:
        """Do some work with the client, or raise OutOfTime or ClusterFault."""
        self._patience = min(_MOST_PATIENCE, max(_LEAST_PATIENCE, _PATIENT_SHARE * seconds))
        future = asyncio.run_coroutine_threadsafe(self._watched(work), self._loop)
        try:
            if not concurrent.futures.wait([future], min(seconds, threading.TIMEOUT_MAX)).done:
                raise OutOfTime
            return future.result()
        except OutOfTime:
            raise
        except Exception as error:
            if self._address not in _answered and (cause := self._why_nobody_listens()):
                raise PlanningError(f"No Dask scheduler answers at {self._address}: {cause}") from error
            self._loop.call_soon_threadsafe(self._closing.set)
            raise error if isinstance(error, ClusterFault) else ClusterFault(self._describe(error)) from None
        finally:
            future.cancel()

    async def threads(self) -> list[str]:
        """List each worker once for each of its threads."""
        give_up = self._loop.time() + self._patience
        while not (counts := await self._ask(self._client.nthreads)):
            if self._loop.time() > give_up:
                raise ClusterFault("has no worker")
            await asyncio.sleep(0.1)
        return [worker for worker, count in sorted(counts.items()) for _ in range(count)]

    def close(self) -> None:
        with suppress(RuntimeError):  # a fault has closed the loop already
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(2 * _CLOSING_SECONDS)

    def _serve(self) -> None:
        async def until_closed() -> None:
            await self._closing.wait()
            if self._client is not None:
                with suppress(Exception):  # it is gone either way
                    await self._client.close(timeout=_CLOSING_SECONDS)

        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(until_closed())

    async def _watched(self, work: Callable[[Any], Coroutine[Any, Any, T]]) -> T:
        """Slow work cannot be told from a frozen cluster, so the scheduler and every worker are asked meanwhile."""
        if self._client is None:
            self._client = self._distributed.Client(self._address, asynchronous=True, set_as_default=False)
            await self._answer(self._client)
            _answered.add(self._address)
        task = asyncio.create_task(work(self._client))
        try:
            while not task.done():
                await asyncio.wait([task], timeout=self._patience / 2)
                if not task.done():
                    await self._ask(lambda: self._client.run(_sign_of_life, on_error="ignore"))
            return task.result()
        finally:
            task.cancel()

    async def _ask(self, question: Callable[[], Awaitable[T]]) -> T:
        if self._client.status != "running":
            raise ClusterFault("has lost its scheduler")
        return await self._answer(question())

    async def _answer(self, call: Awaitable[T]) -> T:
        try:
            return await asyncio.wait_for(call, self._patience)
        except TimeoutError:
            raise ClusterFault(f"gave no answer for {self._patience:.2g} seconds") from None

    def _describe(self, error: Exception) -> str:
        if isinstance(error, ImportError):
            return f"needs this version of scope3db on every worker ({error})"
        return f"failed ({type(error).__name__}: {str(error)[:200]})"

    def _why_nobody_listens(self) -> Exception | None:
        try:
            place = self._distributed.comm.get_address_host_port(self._address)
            socket.create_connection(place, _LEAST_PATIENCE).close()
        except (OSError, ValueError, OverflowError) as error:
            return error
        return None


def _sign_of_life() -> None:
    pass
