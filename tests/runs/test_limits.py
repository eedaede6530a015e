import errno
import os
import subprocess
import sys

import pytest
import torch

from synthcore.core import device
from synthcore.core.progress import Step
from synthcore.runs.catalogue.registry import Method
from synthcore.runs.catalogue.trials import trials
from synthcore.runs.scheduling import local, process
from synthcore.runs.scheduling.runner import Runner
from synthcore.runs.scheduling.worker import execute
from synthcore.runs.storage import store as store_module
from synthcore.runs.storage.bundles import difference
from synthcore.runs.storage.store import RunStore
from tests.runs.waiting import AtOnce, stored_trial


@pytest.fixture
def store(tmp_path):
    return RunStore(tmp_path)


def test_a_run_past_its_time_fails_with_the_setting_and_keeps_its_checkpoint(store, configure):
    configure(max_long_seconds=0.5)
    run_id = stored_trial(store, "train", steps=10_000)
    execute(store.home, run_id, True)
    assert "SYNTHCORE_MAX_LONG_SECONDS" in store.status(run_id).error
    assert store.has_checkpoint(run_id)


def test_a_process_that_outgrows_its_memory_says_so_and_ends():
    program = """
import time
from synthcore.runs.scheduling import process
process._OWN_BYTES = 0
with process.watched_memory(lambda: print("too much", flush=True)):
    held = b"x" * 300_000_000
    time.sleep(60)
"""
    settings = os.environ | {"SYNTHCORE_MAX_MEMORY_MB": "150"}
    ended = subprocess.run(
        [sys.executable, "-c", program], env=settings, capture_output=True, text=True
    )
    assert (ended.returncode, ended.stdout) == (1, "too much\n")


def test_a_gpu_out_of_memory_is_a_plain_message(store, monkeypatch):
    def start(*_):
        yield Step(0, "")
        raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 20.00 GiB")

    run_id = stored_trial(store, "sample")
    monkeypatch.setattr(Method, "start", start)
    execute(store.home, run_id)
    assert store.status(run_id).error == "The GPU ran out of memory. Ask for a smaller size."


def test_a_full_disk_fails_the_run_with_its_reason_and_leaves_the_store_readable(
    store, monkeypatch
):
    runner = Runner(store, 1, executor=AtOnce(store.home))
    earlier, run_id = (stored_trial(store, "sample", seed=seed) for seed in (0, 1))
    runner.want(earlier, "a")

    def save(record, file):
        file.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(store_module.codec, "save", save)
        runner.want(run_id, "a")
    assert "No space left" in runner.wait(run_id).error
    assert not list(store.home.rglob("*.part"))
    runner.want(run_id, "a")
    assert [runner.wait(each).state for each in (earlier, run_id)] == ["done", "done"]
    runner.close()


def test_busy_workers_share_the_cores_out(tmp_path, monkeypatch):
    before, seen = torch.get_num_threads(), []
    monkeypatch.setattr(process, "_cores", lambda: 8)
    monkeypatch.setattr(torch, "set_num_threads", seen.append)
    monkeypatch.setattr(torch, "get_num_threads", lambda: before + 100)
    with process.shared_cores(tmp_path) as take_share:
        take_share()
        folder = next((tmp_path / "busy").iterdir())
        for other in (os.getppid(), 2**22 + 1):  # The second has died.
            (folder / str(other)).touch()
        take_share()
    assert seen == [8, 4, 8]


def test_a_worker_takes_the_threads_that_its_owner_asked_for_whatever_dask_sets():
    program = """
import pathlib, tempfile, torch
from synthcore.runs.scheduling.process import shared_cores
with tempfile.TemporaryDirectory() as home, shared_cores(pathlib.Path(home)) as take_share:
    take_share()
    print(torch.get_num_threads())
"""
    settings = os.environ | {"OMP_NUM_THREADS": "2", "MKL_NUM_THREADS": "1"}
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=settings, text=True) == "2\n"
    )


def test_removal_is_said_to_run_on_the_cpu_whatever_the_device(store, monkeypatch):
    monkeypatch.setattr(device, "_device", lambda _: torch.device("mps"))
    execute(store.home, run_id := stored_trial(store, "complete"))
    assert "CPU core" in store.status(run_id).device


def test_each_gpu_gets_a_worker(tmp_path, monkeypatch):
    launched = []
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,5,7")
    monkeypatch.setattr(local._Slot, "launch", lambda slot: launched.append(slot.gpu))
    slots = local.Processes(tmp_path, 2, print).slots
    assert launched == [slot.gpu for slot in slots if not slot.long] == ["2", "5", "7"]


@pytest.mark.parametrize("name", trials())
def test_no_method_makes_a_tensor_without_naming_its_device(configure, name):
    """On the code that a GPU would run, a tensor made with no device lands on `meta`, and fails."""
    configure(backend="torch")
    expected = trials()[name].run()
    with torch.device("meta"):
        assert difference(trials()[name].run(), expected) == 0
