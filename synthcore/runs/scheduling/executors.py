"""Where runs execute: in warm processes on this machine, or on a Dask cluster.

Long work has its own room, so that it never holds up a live tweak.
"""

import os
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path
from typing import Protocol

from synthcore.core.errors import SynthcoreError
from synthcore.core.settings import settings
from synthcore.runs.scheduling.cluster import Cluster
from synthcore.runs.scheduling.local import Processes


class Executor(Protocol):
    def start(self, run_id: str, long: bool) -> Future[None] | None:
        """Start a run if there is room for it now. Raises `WorkerError` if no worker can be had."""

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Do something else in a worker, and wait for it."""

    def close(self) -> None: ...


def executor_for(home: Path, workers: int, on_room: Callable[[], object]) -> Executor:
    address = settings().scheduler
    return Cluster(home, address) if address else Processes(home, workers, on_room)


def worker_fault(home: Path) -> str | None:
    """Start a worker as the server would, and return why it does no work, if it does none."""
    try:
        with closing(executor_for(home, 1, lambda: None)) as executor:
            executor.call(os.getpid)
    except SynthcoreError as error:
        return str(error)
    return None
