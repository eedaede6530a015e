"""What happens in a worker process. It needs only a run's id and the store."""

import logging
import os
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from filelock import FileLock

from synthcore.assets.datasets import DATASETS, load_dataset
from synthcore.core.errors import SynthcoreError
from synthcore.core.progress import Step, finish
from synthcore.media.marks import Marks
from synthcore.media.pixels import Picture
from synthcore.runs.checkpoints import Keeper
from synthcore.runs.registry import COMPLETE, GENERATE, METHODS, STYLE, TEXTURE
from synthcore.runs.request import Status
from synthcore.runs.store import RunStore

_REPORT_EVERY = 0.1  # seconds
_log = logging.getLogger(__name__)


class _Cancelled(Exception):  # noqa: N818
    pass


def execute(home: Path, run_id: str) -> None:
    """Compute a run, and leave its result or the reason for none in the store."""
    store = RunStore(home)
    with store.lock(run_id):
        if store.status(run_id).state == "done":
            return
        reporter = _Reporter(store, run_id)
        try:
            reporter(Step(0, "Starting"))
            reporter.end(state="done", fraction=1.0, **_compute(store, run_id, reporter))
        except _Cancelled:
            reporter.end(state="cancelled")
        except SynthcoreError as error:
            reporter.end(state="failed", error=str(error))
        except MemoryError:
            reporter.end(state="failed", error="The server ran out of memory. Ask for less.")
        except Exception:
            _log.exception("Run %s failed", run_id)
            reporter.end(
                state="failed", error="Something went wrong. The server's log has details."
            )


def _compute(store: RunStore, run_id: str, reporter: "_Reporter") -> dict[str, object]:
    from synthcore.core.device import device_name

    request = store.request(run_id)
    method = METHODS[request.method]
    inputs = store.inputs(request)
    if method.resumable:
        inputs["checkpoint"] = store.checkpoint(run_id, method.result)
    steps = method.start(method.parameters().changed(**request.parameters), inputs)
    started = time.perf_counter()
    result = finish(steps, reporter)
    seconds = time.perf_counter() - started
    store.set_result(run_id, result)
    return {"seconds": seconds, "device": device_name()}


class _Reporter:
    """Writes a run's progress to the store, no more often than a page can show it."""

    def __init__(self, store: RunStore, run_id: str) -> None:
        self._store, self._run_id = store, run_id
        self._status = Status(state="running")
        self._written = -_REPORT_EVERY
        self._unwritten: Step | None = None
        self._keep = Keeper(partial(store.set_checkpoint, run_id))

    def __call__(self, step: Step) -> None:
        self._status = Status(state="running", fraction=step.fraction, stage=step.stage)
        self._unwritten = step if step.preview is not None else self._unwritten
        cancelled = self._store.is_cancelled(self._run_id)
        self._keep(step, now=cancelled)
        if cancelled or time.monotonic() - self._written >= _REPORT_EVERY:
            if self._unwritten is not None and self._unwritten.preview is not None:
                self._store.set_preview(self._run_id, self._unwritten.preview)
            self._store.set_status(self._run_id, self._status)
            self._unwritten, self._written = None, time.monotonic()
        if cancelled:
            raise _Cancelled

    def end(self, **fields: object) -> None:
        self._store.set_status(self._run_id, self._status.model_copy(update=fields))


def warm_up(server: int, home: Path) -> None:
    """Prepare a new worker. Workers take turns, so that the first is ready as soon as it can be."""
    threading.Thread(target=_leave_with, args=[server], daemon=True).start()
    # Threads that spin while they wait would take the cores from the server and other workers.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    # Whatever is wrong will fail the first run, which can report it.
    with suppress(Exception), FileLock(home / "warm-up.lock"):
        load_completion()
        load_textures()
        if DATASETS["mnist"].path.exists():
            inputs = {"collection": load_dataset("mnist")}
            finish(GENERATE.start(GENERATE.parameters(count=10), inputs))


def load_completion() -> None:
    """Fill a small border, which compiles or loads every kernel of completion."""
    photo = Picture(pixels=np.random.default_rng(0).integers(256, size=(150, 300), dtype=np.uint8))
    parameters = COMPLETE.parameters(
        solver="matching", extend=16, sides="top", region_pixels=30_000
    )
    finish(COMPLETE.start(parameters, {"photo": photo, "marks": Marks()}))


def load_textures() -> None:
    example = Picture(pixels=np.random.default_rng(0).integers(256, size=(16, 16), dtype=np.uint8))
    finish(TEXTURE.start(TEXTURE.parameters(width=16, height=16, steps=1), {"examples": [example]}))


def load_style() -> None:
    photo = Picture(pixels=np.random.default_rng(0).integers(256, size=(24, 32), dtype=np.uint8))
    finish(STYLE.start(STYLE.parameters(size=32, steps=1), {"content": photo, "styles": [photo]}))


def _leave_with(server: int) -> None:
    """End this process if the server is killed, even in the middle of a run."""
    while os.getppid() == server:
        time.sleep(2)
    os._exit(1)
