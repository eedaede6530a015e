"""A worker process: its device and priority, its warm-up, its share of the cores, its memory."""

import gc
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil
from filelock import FileLock

from synthcore.core import container
from synthcore.core.settings import settings

_OWN_BYTES = 1.5e9  # Of the libraries and weights, which a run's limit does not count.
_WATCH_EVERY = 0.2  # seconds
_NICENESS = 10
_IDLE_AFTER = 10.0  # seconds
_idling: threading.Timer | None = None


def prepare(server: int, gpu: str | None) -> None:
    """Set a new worker up, before it imports the engine."""
    threading.Thread(target=_leave_with, args=[server], daemon=True).start()
    # Threads that spin while they wait would take the cores from the server and other workers.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    container.fit_threads()
    if gpu is not None:
        os.environ["CUDA_VISIBLE_DEVICES"] = gpu


def warm_up(home: Path, long: bool) -> None:
    """Live workers take turns at this, so that the first is ready as soon as it can be."""
    gc.disable()  # The imports make half a million objects that last.
    with suppress(Exception):  # Whatever is wrong will fail the first run, which can report it.
        if long:  # Somebody waits for it, so the libraries load before it gives way.
            import_module("torch")
            import_module("numba")
        else:
            with FileLock(home / "warm-up.lock"):
                from synthcore.runs.catalogue import trials

                trials.warm_up()
            threading.Thread(target=_load_sam_when_idle, args=[home], daemon=True).start()
    if long:
        _give_way()
    gc.collect()
    gc.freeze()  # Or each full collection would walk them again, in the middle of a run.
    gc.enable()


@contextmanager
def shared_cores(home: Path) -> Iterator[Callable[[], None]]:
    """Count this process as busy. The function provided takes its share among those that are."""
    import torch

    folder = _busy_folder(home)
    cores = _cores()

    def take_share() -> None:
        with suppress(OSError):
            busy = sum(psutil.pid_exists(int(mark.name)) for mark in folder.iterdir())
            if (share := max(1, cores // max(1, busy))) != torch.get_num_threads():
                torch.set_num_threads(share)

    with suppress(OSError):  # On a full disk the run is to fail with the store's own message.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / str(os.getpid())).touch()
    try:
        yield take_share
    finally:
        (folder / str(os.getpid())).unlink(missing_ok=True)
        torch.set_num_threads(cores)


@contextmanager
def card_in_use() -> Iterator[None]:
    """Give the GPU's spare memory back if no other run follows soon. Torch would keep its peak."""
    import torch

    global _idling
    if _idling is not None:
        _idling.cancel()
    try:
        yield
    finally:
        if torch.cuda.is_initialized():
            _idling = threading.Timer(_IDLE_AFTER, torch.cuda.empty_cache)
            _idling.daemon = True
            _idling.start()


@contextmanager
def watched_memory(on_excess: Callable[[], object]) -> Iterator[None]:
    """End the process, after a last call, if it grows past the limit within a single step."""
    ended = threading.Event()
    process = psutil.Process()
    limit = settings().max_memory_mb * 1e6 + max(_OWN_BYTES, process.memory_info().rss / 2)

    def watch() -> None:
        while not ended.wait(_WATCH_EVERY):
            if process.memory_info().rss > limit:
                try:
                    on_excess()
                finally:
                    os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _busy_folder(home: Path) -> Path:
    """Return where this machine's workers leave a mark while they run something."""
    return home / "busy" / socket.gethostname()


def _load_sam_when_idle(home: Path) -> None:
    """Its library takes seconds to import, which neither the start nor a click should wait for."""
    from synthcore.assets.networks import SAM2, at_hand
    from synthcore.features.networks import sam2

    calm = 0
    while calm < _IDLE_AFTER:
        time.sleep(1)
        calm = 0 if any(_busy_folder(home).glob("*")) else calm + 1
    with suppress(Exception):  # The first click will report it.
        if at_hand(SAM2):
            sam2()


@cache
def _cores() -> int:
    """Dask sets `MKL_NUM_THREADS` to 1, which torch would put before what the owner asked for."""
    import torch

    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return min(torch.get_num_threads(), container.cores())


def _give_way() -> None:
    """Go below the server's priority, which may be low itself. On Linux each thread has its own."""
    process = psutil.Process()
    low = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", min(19, process.nice() + _NICENESS))
    for each in [thread.id for thread in process.threads()] if psutil.LINUX else [process.pid]:
        with suppress(psutil.Error):
            psutil.Process(each).nice(low)


def _leave_with(server: int) -> None:
    """End this process if the server is killed, even in the middle of a run."""
    while os.getppid() == server:
        time.sleep(2)
    os._exit(1)
