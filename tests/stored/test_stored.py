"""What earlier releases stored still opens."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import synthcore
from synthcore.runs.catalogue.registry import METHODS
from synthcore.runs.storage import bundles
from synthcore.runs.storage.ledger import Ledger
from synthcore.runs.storage.links import Links
from synthcore.runs.storage.store import RunStore
from synthcore.ui.server import files, names
from tests.stored.make import OWNER

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def store(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return RunStore(tmp_path)


def test_every_run_opens_with_its_parameters_inputs_result_and_owner(store):
    for run_id in store.runs():
        request = store.request(run_id)
        method = METHODS[request.method]
        assert (request.id, store.status(run_id).state) == (run_id, "done")
        parameters = method.parameters().changed(**request.parameters).model_dump(mode="json")
        assert parameters.items() >= request.parameters.items()
        assert store.inputs(request).keys() == request.inputs.keys()
        assert isinstance(store.get(f"run:{run_id}", method.result), method.result)
    assert {entry.run for entry in Ledger(store).entries(OWNER)} == set(store.runs())


def test_a_generator_file_gives_the_same_sample_and_a_bundle_replays(store):
    generator = synthcore.load_generator(store.home / "generator.safetensors")
    sample = generator.sample(width=21, height=17, seed=5, tile=True).astype(int)
    assert np.abs(sample - np.load(store.home / "its-sample.npy")).max() <= 1
    assert bundles.replay(store.home / "bundle.zip").difference is not None


def test_every_run_can_be_downloaded_and_names_and_links_hold(store, request):
    links, guest = Links(store), "b" * 32
    runs = {store.request(run_id).method: run_id for run_id in store.runs()}
    for method in (name for name in runs if METHODS[name].page):
        assert all(offer.make() for offer in files.offers(store, runs[method]).values())
    assert all(links.may_open(OWNER, run_id) for run_id in runs.values())
    found = (
        names.file_stem(store, OWNER, runs["complete"]),
        links.stands(OWNER, runs["texture"]),
        [name for name, run_id in runs.items() if links.may_open(guest, run_id)],
    )
    assert (
        found
        == {
            "format-1": ("Shared-picture-removed", False, []),
            "links-2": ("Mosaïque-removed", True, []),
            "names-and-links-1": ("Mosaïque-removed", True, ["texture"]),
            "generator-2": ("Mosaïque-removed", True, ["texture"]),
            "recompose-1": ("Mosaïque-removed", True, []),
            "selection-1": ("Mosaïque-removed", True, ["texture"]),
        }[request.node.callspec.id]
    )
    if links.stands(OWNER, runs["texture"]):
        links.enter(guest, runs["texture"], links.key(OWNER, runs["texture"]))


def test_a_tuning_of_the_first_release_is_compared_when_it_is_replayed(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    store = RunStore(tmp_path)
    (run_id,) = (each for each in store.runs() if store.request(each).method == "tune")
    assert bundles.replay(bundles.export(store, run_id)).difference is not None


def test_there_is_a_stored_run_of_every_method():
    archives = [zipfile.ZipFile(path) for path in RELEASES]
    requests = b"".join(
        a.read(n) for a in archives for n in a.namelist() if n.endswith("request.json")
    )
    assert [name for name in METHODS if f'"method": "{name}"'.encode() not in requests] == []
