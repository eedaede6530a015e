"""Handing runs to warm worker processes, for the visitors who wait on them."""

import os
import threading
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass, field
from functools import partial

import pebble
from loky.backend import get_context

from synthcore.assets.datasets import fetch
from synthcore.core.errors import StoreError
from synthcore.runs.request import Status
from synthcore.runs.store import RunStore
from synthcore.runs.worker import execute, warm_up

_WORKER_DIED = "The worker stopped in the middle of this run, perhaps for lack of memory."


@dataclass
class _Job:
    visitors: set[str] = field(default_factory=set)
    ended: threading.Event = field(default_factory=threading.Event)


class Runner:
    """Computes each run once, for as long as somebody wants it.

    `is_present` tells whether a visitor is still connected: one who left holds nothing up.
    """

    def __init__(
        self, store: RunStore, workers: int, is_present: Callable[[str], bool] = lambda _: True
    ) -> None:
        self.store = store
        self._workers, self._is_present = workers, is_present
        self._jobs: dict[str, _Job] = {}
        self._unrecorded: dict[str, Status] = {}  # Failures that a full disk could not take.
        self._lock = threading.RLock()
        self._pool = self._new_pool()
        for run_id in store.interrupted():
            self.want(run_id, "")
            self._jobs[run_id].visitors.clear()

    def want(self, run_id: str, visitor: str) -> None:
        """See that a stored run is done or under way. A failed or cancelled one starts again."""
        with self._lock:
            if self.store.status(run_id).state == "done":
                return
            self.store.set_cancelled(run_id, False)
            if run_id not in self._jobs:
                self.store.set_status(run_id, Status())
                self._unrecorded.pop(run_id, None)
                self._jobs[run_id] = _Job()
                self._schedule(run_id)
            if job := self._jobs.get(run_id):
                job.visitors.add(visitor)

    def release(self, run_id: str, visitor: str) -> None:
        """Give up a run. It is cancelled unless another visitor waits for it."""
        with self._lock:
            if job := self._jobs.get(run_id):
                job.visitors = set(filter(self._is_present, job.visitors - {visitor}))
                if not job.visitors:
                    self.store.set_cancelled(run_id, True)

    def wait(self, run_id: str, timeout: float | None = None) -> Status:
        """Return a run's status once it has ended, or after `timeout` seconds."""
        if job := self._jobs.get(run_id):
            job.ended.wait(timeout)
        with self._lock:
            return self._unrecorded.get(run_id) or self.store.status(run_id)

    def fetch(self, dataset: str) -> None:
        """Fetch a dataset in a worker, where converting it may import the engine."""
        self._pool.schedule(fetch, [dataset]).result()

    def close(self) -> None:
        self._pool.stop()
        self._pool.join()

    def _new_pool(self) -> pebble.ProcessPool:
        # Pebble fails only the task of a worker that dies. loky's way of starting a process does
        # not run `__main__` again, which under Streamlit is the page.
        pool = pebble.ProcessPool(
            self._workers,
            initializer=warm_up,
            initargs=[os.getpid(), self.store.home],
            context=get_context("loky"),
        )
        pool.schedule(os.getpid)  # The first task starts the workers.
        return pool

    def _schedule(self, run_id: str) -> None:
        if not self._pool.active:
            self._pool = self._new_pool()
        future = self._pool.schedule(execute, [self.store.home, run_id])
        future.add_done_callback(partial(self._ended, run_id))

    def _ended(self, run_id: str, future: futures.Future[None]) -> None:
        with self._lock:
            error = None if future.cancelled() else future.exception()
            status = self.store.status(run_id)
            if error and status.state != "done":
                reason = str(error) if isinstance(error, StoreError) else _WORKER_DIED
                failure = Status(state="failed", error=reason)
                try:
                    self.store.set_status(run_id, failure)
                except StoreError:
                    self._unrecorded[run_id] = failure
            elif status.state == "cancelled" and not self.store.is_cancelled(run_id):
                self.store.set_status(run_id, Status())  # It was wanted again while it stopped.
                self._schedule(run_id)
                return
            self._jobs.pop(run_id).ended.set()
