"""Workers that cannot start, a GPU in a bad state, and another system's files."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from synthcore.core import files
from synthcore.runs.scheduling import local, process
from synthcore.runs.scheduling.executors import worker_fault
from synthcore.runs.scheduling.runner import Runner
from synthcore.runs.storage.request import Status
from synthcore.runs.storage.store import RunStore
from tests.runs.waiting import PATIENCE, stored_trial

DYING = """
import os, signal

def warm_up(home, long):
    with (home / "launches").open("a") as log:
        log.write("x")
    if not (home / "mended").exists():
        os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def dying(tmp_path, monkeypatch):
    """Workers die as they warm up, until the file `mended` is there."""
    (tmp_path / "dying.py").write_text(DYING)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "dying", raising=False)
    monkeypatch.setattr(process, "warm_up", __import__("dying").warm_up)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="Windows has no such signal.")
def test_a_worker_that_dies_warming_up_fails_runs_with_the_cause_and_is_tried_ever_less_often(
    tmp_path, dying, monkeypatch
):
    monkeypatch.setattr(local, "_FIRST_PAUSE", 50.0)
    ahead, clock = [0.0], time.monotonic
    monkeypatch.setattr(local, "time", type("Clock", (), {"monotonic": lambda: clock() + ahead[0]}))
    runner = Runner(store := RunStore(tmp_path), 1)
    run_id = stored_trial(store, "sample")

    def try_after(seconds):
        ahead[0] += seconds
        runner.want(run_id, "a")
        return runner.wait(run_id, PATIENCE), len((tmp_path / "launches").read_text())

    status, launches = try_after(0)
    assert (status.state, launches) == ("failed", 1)
    assert "could not start: it was killed, perhaps for lack of memory (SIGKILL)" in status.error
    assert [try_after(seconds)[1] for seconds in (0, 51, 51)] == [1, 2, 2]
    assert worker_fault(tmp_path) == status.error
    (tmp_path / "mended").touch()
    assert try_after(51)[0].state == "done"
    runner.close()


@pytest.mark.parametrize(
    ("error", "ends"),
    [
        ("CUDA error: an illegal memory access was encountered", True),
        ("CUDA error: out of memory", False),
    ],
)
def test_a_worker_ends_after_an_error_that_spoils_its_gpu(tmp_path, error, ends):
    run_id = stored_trial(store := RunStore(tmp_path), "sample")
    program = f"""
from pathlib import Path
from synthcore.runs.scheduling import worker
def fail(*_):
    raise RuntimeError({error!r})
worker._compute = fail
worker.execute(Path({str(tmp_path)!r}), {run_id!r}, False)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == ends
    assert "The GPU" in store.status(run_id).error


@pytest.mark.skipif(sys.platform != "linux", reason="Only there has each thread a priority")
@pytest.mark.parametrize("lowered", [0, 12])
def test_a_long_worker_starts_at_the_servers_priority_and_then_goes_below_it(tmp_path, lowered):
    code = f"""
import os, threading, psutil
from synthcore.runs.scheduling import process
print(os.nice({lowered}))
process.import_module = lambda name: print(os.nice(0))
threading.Thread(target=threading.Event().wait, daemon=True).start()
process.warm_up({str(tmp_path)!r}, True)
print(*{{os.getpriority(os.PRIO_PROCESS, each.id) for each in psutil.Process().threads()}})
"""
    server, *loading, working = map(
        int, subprocess.check_output([sys.executable, "-c", code]).split()
    )
    assert set(loading) == {server}
    assert working == min(19, server + 10)


def test_a_status_is_written_and_read_though_windows_refuses_at_first(tmp_path, monkeypatch):
    run_id = stored_trial(store := RunStore(tmp_path), "sample")
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    for name in ("replace", "read_bytes"):
        refusals, real = [PermissionError()] * 2, getattr(Path, name)

        def refusing(*given, refusals=refusals, real=real):
            if refusals:
                raise refusals.pop()
            return real(*given)

        monkeypatch.setattr(Path, name, refusing)
    store.set_status(run_id, Status(state="running", fraction=0.5))
    assert store.status(run_id).fraction == 0.5
