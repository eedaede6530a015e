import re
import subprocess
import sys

import numpy as np
import pytest
import safetensors.numpy

from synthcore.assets import datasets, networks
from synthcore.assets.networks import DINOV2, INCEPTION, RESNET18, VGG16, VGG19
from synthcore.cli import doctor, machine
from synthcore.core.errors import AssetError


def same(ours, theirs):
    return all(np.array_equal(ours[name], theirs[name]) for name in ours)


def test_setting_up_fetches_three_pinned_networks_once(
    hub, monkeypatch, configure, tmp_path, inception_file
):
    configure(home=tmp_path)
    monkeypatch.setattr(datasets, "DATASETS", {})
    monkeypatch.setattr(machine.styles, "STYLES", {})
    monkeypatch.setattr(machine, "compute_examples", lambda *_: None)
    assert doctor._assets()["dinov2"] == "missing: run synthcore fetch"
    for _ in range(2):
        machine.fetch.main([], standalone_mode=False)
    assert [asked[:2] for asked in hub.asked] == [
        ("timm/resnet18.a1_in1k", "model.safetensors"),
        ("facebook/dinov2-small", "model.safetensors"),
        ("facebook/sam2.1-hiera-tiny", "model.safetensors"),
    ]
    assert all(re.fullmatch("[0-9a-f]{40}", asked[2]) for asked in hub.asked)
    states = [state.partition(":")[0] for state in doctor._assets().values()]
    assert states == 3 * ["ready"] + 3 * ["not installed"]
    hub.files[INCEPTION.repository] = inception_file
    machine.fetch.main(["--network", "inception"], standalone_mode=False)
    assert doctor._assets()["inception"] == "ready"


def test_fetched_networks_load_without_the_hubs_library():
    program = (
        "import sys; from synthcore.features.networks import *; resnet18(), dinov2();"
        "print({'huggingface_hub', 'transformers', 'timm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_only_the_convolutions_of_a_downloaded_vgg_are_kept(hub, vgg16_file):
    hub.files[VGG16.repository] = vgg16_file
    published = safetensors.numpy.load_file(vgg16_file)
    assert np.array_equal(
        networks.load(VGG16)["features.28.weight"], published["features.28.weight"]
    )
    assert re.fullmatch("[0-9a-f]{40}", hub.asked[0][2])
    assert published.keys() - safetensors.numpy.load_file(VGG16.path).keys() == {"head.fc.bias"}
    assert {path.suffix for path in VGG16.path.parent.iterdir()} <= {".safetensors", ".lock"}


def test_a_failed_download_gives_its_cause_and_is_not_tried_again_at_once(hub, monkeypatch):
    wanted = r"VGG-16, which is model\.safetensors of timm/.*No route to it.*SYNTHCORE_VGG16_PATH"
    for _ in range(2):
        with pytest.raises(AssetError, match=wanted):
            networks.load(VGG16)
    assert len(hub.asked) == 1
    monkeypatch.setattr(networks, "_RETRY_AFTER", 0)
    with pytest.raises(AssetError):
        networks.load(VGG16)
    assert len(hub.asked) == 2


def test_vgg19_is_fetched_only_at_a_commit_that_the_owner_names(hub, configure):
    with pytest.raises(AssetError, match="SYNTHCORE_VGG19_REVISION"):
        networks.load(VGG19)
    configure(vgg19_revision="a" * 40)
    with pytest.raises(AssetError, match="Could not download"):
        networks.load(VGG19)
    assert [revision for *_, revision in hub.asked] == ["a" * 40]


def test_a_download_of_something_else_is_not_kept(hub):
    hub.files[DINOV2.repository] = hub.files[RESNET18.repository]
    with pytest.raises(AssetError, match="does not hold the weights of DINOv2"):
        networks.fetch(DINOV2)
    assert networks.at_hand(DINOV2) is None


def test_a_damaged_cache_is_reported_and_fetched_again(hub):
    whole = networks.load(RESNET18)
    RESNET18.path.write_bytes(RESNET18.path.read_bytes()[:50_000])
    assert doctor._state(RESNET18).startswith("fails")
    assert same(networks.load(RESNET18), whole)
    assert len(hub.asked) == 2


def test_the_owners_file_comes_before_the_cache_and_must_be_the_network(hub, configure, tmp_path):
    arrays, path = networks.load(RESNET18), tmp_path / "no suffix"
    configure(resnet18_path=path)
    with pytest.raises(AssetError, match=r"SYNTHCORE_RESNET18_PATH\) cannot be read: No such"):
        networks.load(RESNET18)
    safetensors.numpy.save_file(arrays | {"bn1.bias": np.ones(64, np.float16)}, path)
    found = networks.load(RESNET18)["bn1.bias"]
    assert (found.dtype, found.tolist()) == (np.float32, [1] * 64)
    safetensors.numpy.save_file(arrays | {"bn1.bias": np.ones(3)}, path)
    with pytest.raises(AssetError, match=r"bn1\.bias is \(3,\), not \(64,\)"):
        networks.load(RESNET18)
    assert len(hub.asked) == 1
