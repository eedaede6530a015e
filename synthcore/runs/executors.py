"""Where runs execute: in warm processes on this machine, or on a Dask cluster.

Long work has its own room, so that it never holds up a live tweak.
"""

import os
import shutil
import subprocess
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Protocol

import pebble
from cachetools import TTLCache, cachedmethod
from loky.backend import get_context

from synthcore.core.errors import InputError
from synthcore.core.settings import settings, variable
from synthcore.runs.process import prepare
from synthcore.runs.worker import execute, time_limit

_GRACE = 60  # Seconds past its limit, after which a run that takes no step is killed.


class Executor(Protocol):
    def start(self, run_id: str, long: bool) -> Future[None] | None:
        """Start a run if there is room for it now."""

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Do something else in a worker, and wait for it."""

    def close(self) -> None: ...


def executor_for(home: Path, workers: int, on_room: Callable[[], object]) -> Executor:
    address = settings().scheduler
    return Cluster(home, address) if address else Processes(home, workers, on_room)


def gpus() -> list[str]:
    """Return the CUDA devices that workers may use. Asking torch would cost seconds."""
    if settings().device not in ("auto", "cuda"):
        return []
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [name for name in visible.replace(" ", "").split(",") if name not in ("", "-1")]
    if not (tool := shutil.which("nvidia-smi")):
        return []
    listing = subprocess.run([tool, "-L"], capture_output=True, text=True, check=False).stdout
    return [str(index) for index in range(sum(s.startswith("GPU") for s in listing.splitlines()))]


class _Slot:
    """One worker process, started when it is first needed."""

    def __init__(
        self, home: Path, gpu: str | None, long: bool, on_ready: Callable[[], object]
    ) -> None:
        self.gpu, self.long, self._home, self._on_ready = gpu, long, home, on_ready
        self.pool: pebble.ProcessPool | None = None
        self._warming: Future[Any] | None = None
        self.task: Future[Any] | None = None

    @property
    def warming(self) -> bool:
        return self._warming is not None and not self._warming.done()

    @property
    def free(self) -> bool:
        running = self.task is not None and not self.task.done()
        return bool(self.pool and self.pool.active) and not (self.warming or running)

    def launch(self) -> pebble.ProcessPool:
        # Pebble fails only the task of a worker that dies. loky's way of starting a process does
        # not run `__main__` again, which under Streamlit is the page.
        if self.pool is None or not self.pool.active:
            arguments = [os.getpid(), self._home, self.gpu, self.long]
            self.pool = pebble.ProcessPool(
                1, initializer=prepare, initargs=arguments, context=get_context("loky")
            )
            self._warming = self.pool.schedule(os.getpid)
            self._warming.add_done_callback(lambda _: self._on_ready())
        return self.pool


class Processes:
    """At least one worker for each GPU, and more for long work, which yield the CPU to the rest."""

    def __init__(self, home: Path, workers: int, on_room: Callable[[], object]) -> None:
        self._home, devices = home, list[str | None](gpus()) or [None]
        count = max(workers, len(devices))
        self.slots = [
            _Slot(home, devices[index % len(devices)], index >= count, on_room)
            for index in range(count + settings().long_workers)
        ]
        for slot in self.slots[: len(devices)]:
            slot.launch()

    def start(self, run_id: str, long: bool) -> Future[None] | None:
        slots = [slot for slot in self.slots if slot.long == long]
        if free := next((slot for slot in slots if slot.free), None):
            timeout = time_limit(long) + _GRACE
            free.task = free.launch().schedule(execute, [self._home, run_id, long], timeout=timeout)
            return free.task
        idle = (slot for slot in slots if not (slot.pool and slot.pool.active))
        if not any(slot.warming for slot in slots) and (spare := next(idle, None)):
            spare.launch()
        return None

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        self.slots[0].launch().schedule(function, list(arguments)).result()

    def close(self) -> None:
        pools = [slot.pool for slot in self.slots if slot.pool]
        for pool in pools:
            pool.stop()
        for pool in pools:
            pool.join()


class Cluster:
    """Dask workers of one thread each, which see the store at the same path.

    Dask gives the run of a worker that dies to another, which goes on from its checkpoint.
    """

    def __init__(self, home: Path, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                f"{variable('scheduler')} needs the extra `cluster` installed."
            ) from None
        try:
            self._client = Client(address, set_as_default=False, timeout=15)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach the Dask scheduler of {variable('scheduler')}."
            ) from error
        self._home, self._tasks = home.resolve(), dict[Future[None], bool]()
        self._known = TTLCache[Any, Any](1, ttl=3)

    def start(self, run_id: str, long: bool) -> Future[None] | None:
        self._tasks = {task: kind for task, kind in self._tasks.items() if not task.done()}
        workers, resources = self._workers()
        if len(self._tasks) >= workers or (
            long and sum(self._tasks.values()) >= max(1, workers - 1)
        ):
            return None
        executor = self._client.get_executor(pure=False, resources=resources)
        task: Future[None] = executor.submit(_execute_remotely, self._home, run_id, long)
        self._tasks[task] = long
        return task

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        self._client.submit(function, *arguments, pure=False).result()

    def close(self) -> None:
        self._client.close()

    @cachedmethod(lambda self: self._known)
    def _workers(self) -> tuple[int, dict[str, int]]:
        """Return how many can take a run, and what a run asks for: a GPU, if any worker has one."""
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {}).values()
        with_gpu = sum("GPU" in worker["resources"] for worker in workers)
        return (with_gpu, {"GPU": 1}) if with_gpu else (len(workers), {})


def _execute_remotely(home: Path, run_id: str, long: bool) -> None:
    if not (home / "runs" / run_id).is_dir():
        raise InputError(f"A cluster worker cannot see the store ({variable('home')}).")
    execute(home, run_id, long)
