import time

import numpy as np
import psutil
import pytest

from synthcore.media.collections.collection import Collection
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.runs.catalogue.registry import GENERATE
from synthcore.runs.scheduling.runner import Runner
from synthcore.runs.storage.request import Request, Status
from synthcore.runs.storage.store import RunStore
from tests.runs.waiting import PATIENCE, until

ENDLESS = 50_000  # images
FEW = Collection.of("Few", np.random.default_rng(0).random((300, 32, 32, 1), np.float32))


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    runner = Runner(RunStore(tmp_path_factory.mktemp("store")), 2, lambda name: name != "gone")
    yield runner
    runner.close()


def start(runner, visitor="a", **changes):
    """A run stops between two steps, and few training images keep those short."""
    inputs = {"collection": runner.store.put(FEW)}
    request = Request.of(GENERATE, GenerateParameters(**changes), inputs)
    runner.want(runner.store.create(request), visitor)
    return request.id


def advances(runner, run_id):
    seen = runner.store.status(run_id).fraction
    until(lambda: (now := runner.store.status(run_id)).fraction > seen + 0.002 or not now.active)
    return runner.store.status(run_id).active


def test_the_same_request_is_computed_once(runner):
    run_id = start(runner, count=3)
    first = runner.wait(run_id, PATIENCE)
    assert first.state == "done"
    assert start(runner, "b", count=3) == run_id
    assert runner.wait(run_id, 0) == first


def test_a_cancelled_run_keeps_its_preview_and_can_start_again(runner):
    run_id = start(runner, count=ENDLESS)
    until(lambda: runner.store.preview(run_id))
    runner.release(run_id, "a")
    assert runner.wait(run_id, PATIENCE).state == "cancelled"
    assert runner.store.preview(run_id).startswith(b"\x89PNG")
    runner.want(run_id, "a")
    assert advances(runner, run_id)
    runner.release(run_id, "a")


def test_a_run_goes_on_while_a_present_visitor_wants_it(runner):
    run_id, _, _ = (start(runner, name, count=ENDLESS, seed=1) for name in ("a", "b", "gone"))
    runner.release(run_id, "a")
    assert advances(runner, run_id)
    runner.release(run_id, "b")
    assert runner.wait(run_id, PATIENCE).state == "cancelled"


def test_wanting_a_run_again_as_it_stops_finishes_it(runner):
    run_id = start(runner, count=160, seed=2)
    for pause in (0, 0.02, 0.05, 0.1, 0.2):
        runner.release(run_id, "a")
        time.sleep(pause)
        runner.want(run_id, "a")
    assert runner.wait(run_id, PATIENCE).state == "done"


def test_a_run_left_by_a_dead_server_is_taken_up(runner):
    request = Request.of(GENERATE, GenerateParameters(count=1), {"collection": "asset:mnist"})
    runner.store.set_status(runner.store.create(request), Status(state="running", fraction=0.5))
    runner.want(request.id, "a")
    assert runner.wait(request.id, PATIENCE).state == "done"


def test_a_run_fails_alone_when_its_worker_dies(runner):
    doomed, other = (start(runner, count=ENDLESS, seed=seed) for seed in (3, 4))
    until(lambda: runner.store.preview(doomed) and runner.store.preview(other))
    workers = (psutil.Process(int(mark.name)) for mark in runner.store.home.glob("busy/*/*"))
    next(w for w in workers if any(doomed in file.path for file in w.open_files())).kill()
    failed = runner.wait(doomed, PATIENCE)
    assert (failed.state, "worker stopped" in failed.error) == ("failed", True)
    assert advances(runner, other)
    runner.release(other, "a")
    assert runner.wait(start(runner, count=2, seed=5), PATIENCE).state == "done"
