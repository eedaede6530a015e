"""The library inside a program that has its own ideas."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from synthcore.core import threads
from synthcore.core.progress import Step, finish
from synthcore.runs.catalogue.trials import TOLERANCE, trials

linux = pytest.mark.skipif(sys.platform != "linux", reason="is about GNU OpenMP")
_CHOICES = "OMP_NUM_THREADS", "OMP_WAIT_POLICY", "GOMP_SPINCOUNT", "OPENBLAS_THREAD_TIMEOUT"


def output(*arguments):
    environment = {name: value for name, value in os.environ.items() if name not in _CHOICES}
    return subprocess.run(
        [sys.executable, *arguments], env=environment,
        text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300,
    ).stdout  # fmt: skip


@pytest.fixture(scope="module")
def host():
    """What `host_program.py` found, for as long as it lived."""
    lines = output("-u", Path(__file__).with_name("host_program.py")).splitlines()
    return dict(line.split(": ", 1) for line in lines if ": " in line)


@pytest.mark.slow
def test_flushed_denormals_crash_nothing_on_a_photo_or_on_flat_and_repeated_pictures(host):
    assert host["flushing"] == "survived"


@contextmanager
def doubles_by_default():
    torch.set_default_dtype(torch.float64)
    try:
        yield
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("name", trials())
def test_the_callers_switches_and_threads_change_no_result(name):
    expected = trials()[name].run()
    with (
        doubles_by_default(),
        torch.inference_mode(),
        torch.autocast("cpu"),
        np.errstate(all="raise"),
    ):
        made = trials()[name].run()
        assert torch.is_autocast_enabled("cpu")
        assert torch.is_inference_mode_enabled()
    assert trials()[name].apart(made, expected) == 0

    assert torch.get_num_threads() > 1
    torch.set_num_threads(1)
    assert trials()[name].apart(trials()[name].run(), expected) <= TOLERANCE


@linux
def test_a_forked_child_goes_on_without_its_parents_threads(host):
    assert host["child's status"] == "0"


FORK_AFTER_SELECT = """
import multiprocessing, numpy as np, synthcore, torch

def work():
    return int(torch.ones(2**20).exp().ceil().sum())

synthcore.select(np.pad(np.ones((20, 20)), 20), [(30, 30)])
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(work).get(60))
"""


@linux
@pytest.mark.slow
def test_a_child_that_is_forked_after_torch_alone_has_run_does_not_hang():
    assert output("-c", FORK_AFTER_SELECT).strip() == str(3 * 2**20)


@linux
@pytest.mark.skipif(
    sys.platform == "linux" and len(os.sched_getaffinity(0)) < 2, reason="needs a second core"
)
def test_idle_threads_sleep_beside_other_work_even_if_torch_came_first(host):
    """A thread that spins through the gaps between 500 operations never gives its core up."""
    assert int(host["sleeps"]) > 250


@linux
@pytest.mark.parametrize(
    ("ousted", "policy", "teams"), [(20, "", 0), (250, "", 1), (250, "active", 0)]
)
def test_a_method_gives_way_only_while_its_cores_are_taken(monkeypatch, ousted, policy, teams):
    now, formed = [0.0], []

    def usage(_):
        return SimpleNamespace(ru_utime=now[0], ru_stime=0, ru_nivcsw=ousted * now[0])

    def method():
        now[0] += 1
        yield Step(1, "Working")

    monkeypatch.setenv("OMP_WAIT_POLICY", policy)
    monkeypatch.setattr("resource.getrusage", usage)
    monkeypatch.setattr(threads, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(threads._Courtesy, "_keep_a_team", lambda _: formed.append(1))
    monkeypatch.setattr("synthcore.core.host.mind_the_neighbours", courtesy := threads._Courtesy())
    finish(method())
    if courtesy._team is not None:
        courtesy._team.join()
    assert len(formed) == teams
