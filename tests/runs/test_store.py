import json
import time

import numpy as np
import pytest

from synthcore.core.errors import StoreError
from synthcore.core.files import atomic_write
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.runs.catalogue.registry import GENERATE
from synthcore.runs.scheduling import worker
from synthcore.runs.storage import codec
from synthcore.runs.storage.request import Request
from synthcore.runs.storage.store import RunStore, _loaded


@pytest.fixture
def store(tmp_path):
    return RunStore(tmp_path)


def request(collection="asset:mnist", **changes):
    parameters = GenerateParameters(count=2).changed(**changes)
    return Request.of(GENERATE, parameters, {"collection": collection})


def test_a_run_is_named_by_its_content():
    assert request(coherence=1).id == request(coherence=1.0).id == request().id
    revised = request().model_copy(update={"revision": 99})
    assert len({r.id for r in (request(), request(seed=1), request("asset:faces"), revised)}) == 4


def test_an_input_is_named_by_its_content_and_comes_back_whole(store, random):
    pixels = random.integers(65535, size=(4, 6, 3), dtype=np.uint16)
    reference = store.put(Picture(pixels=pixels, profile=b"\0icc"))
    assert reference == store.put(Picture(pixels=np.asfortranarray(pixels), profile=b"\0icc"))
    assert reference != store.put(Picture(pixels=pixels.reshape(6, 4, 3), profile=b"\0icc"))
    back = store.get(reference, Picture)
    assert (back.profile, back.pixels.dtype) == (b"\0icc", np.uint16)
    assert np.array_equal(back.pixels, pixels)


def test_a_worker_needs_only_the_id_and_the_store(store):
    run_id = store.create(request(label=4))
    worker.execute(store.home, run_id)
    assert store.status(run_id).state == "done"
    assert store.get(f"run:{run_id}", Generated).labels == ("4", "4")


def test_a_failed_run_keeps_its_reason(store):
    run_id = store.create(request(label="x"))
    worker.execute(store.home, run_id)
    assert store.status(run_id).state == "failed"
    assert "no class 'x'" in store.status(run_id).error


@pytest.mark.parametrize("run_id", ["", "../../etc/passwd", "A" * 32, "0" * 32 + "\n", "0" * 32])
def test_an_unknown_or_malformed_id_gets_a_message(store, run_id):
    with pytest.raises(StoreError, match=r"not the id|no such run"):
        store.request(run_id)


def test_files_from_a_newer_release_are_refused_by_their_version(store, monkeypatch):
    path = store.home / "runs" / store.create(request()) / "request.json"
    path.write_text(json.dumps({"format": 2}))
    with pytest.raises(StoreError, match="newer release"):
        store.request(request().id)
    with monkeypatch.context() as patch:
        patch.setattr(codec, "FORMAT", 2)
        reference = store.put(Picture(pixels=np.zeros((2, 2))))
    with pytest.raises(StoreError, match="newer release"):
        store.get(reference, Picture)


def test_a_damaged_input_gets_a_message(store):
    reference = store.put(Picture(pixels=np.ones((9, 9))))
    path = next((store.home / "inputs").iterdir())
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(StoreError, match="missing or damaged"):
        store.get(reference, Picture)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(ZeroDivisionError), atomic_write(tmp_path / "file") as file:
        file.write(b"new" * (1 // file.write(b"")))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_results_leave_the_memory_after_a_while_and_inputs_stay(store):
    worker.execute(store.home, run_id := store.create(request()))
    reference = store.put(Picture(pixels=np.zeros((4, 6, 3), np.uint8)))
    result, picture = store.get(f"run:{run_id}", Generated), store.get(reference, Picture)
    assert store.get(f"run:{run_id}", Generated) is result
    _loaded.expire(time.monotonic() + 120)
    assert store.get(reference, Picture) is picture
    again = store.get(f"run:{run_id}", Generated)
    assert again is not result
    assert np.array_equal(again.images, result.images)
