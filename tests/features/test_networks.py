"""Which network a call gets, and what is downloaded for it."""

import json

import numpy as np
import pytest
import safetensors.numpy

import synthcore
from synthcore.assessment.single import transport
from synthcore.assets.networks import RESNET18, VGG16, VGG19
from synthcore.assets.textures import sample_texture
from synthcore.features.networks import for_scores, for_style
from tests.features.twins import made_up

PEBBLES, GRASS = (sample_texture(name).pixels[:32, :32] for name in ("Pebbles", "Grass"))


def paint(**options):
    return synthcore.stylize(
        PEBBLES, GRASS, size=32, steps=2, scales=1, correspondence=0, faces=0, **options
    )


def asked(hub):
    return [repository for repository, *_ in hub.asked]


def test_live_and_quality_run_on_resnet_even_beside_a_vgg(hub, configure, vgg16_file):
    configure(vgg16_path=vgg16_file)
    assert {paint(preset=preset).network for preset in ("live", "quality")} == {"ResNet-18"}
    assert asked(hub) == [RESNET18.repository]


@pytest.mark.parametrize(
    "options", [{"preset": "paper"}, {"network": "vgg16"}, {"network": "vgg16", "loss": "gram"}]
)
def test_a_vgg_at_hand_is_used_when_asked_for(hub, configure, vgg16_file, options):
    configure(vgg16_path=vgg16_file)
    made = paint(**options)
    assert (made.network, made.notices, hub.asked) == ("VGG-16", (), [])
    assert np.isfinite(made.energies).all()


def test_the_paper_preset_says_so_if_it_must_do_without_a_vgg(hub, tmp_path, caplog, configure):
    made = paint(preset="paper")
    assert made.network == "ResNet-18"
    assert made.notices == ("VGG-16 could not be loaded, so ResNet-18 was used.",)
    assert "SYNTHCORE_VGG16_PATH" in caplog.text
    assert asked(hub) == [VGG16.repository, RESNET18.repository]
    configure(vgg19_revision="a" * 40)
    hub.files[VGG19.repository] = tmp_path / "vgg19.safetensors"
    safetensors.numpy.save_file(made_up(VGG19), hub.files[VGG19.repository])
    assert paint(preset="paper").network == "VGG-19"
    assert asked(hub)[2:] == [VGG19.repository]


def test_the_paper_preset_fetches_vgg16_once_where_vgg19_is_refused(hub, vgg16_file, configure):
    configure(vgg19_revision="a" * 40)
    hub.files[VGG16.repository] = vgg16_file
    first = paint(preset="paper")
    assert first.notices == ("VGG-19 could not be loaded, so VGG-16 was used.",)
    assert first.network == paint(preset="paper").network == "VGG-16"
    assert asked(hub) == [VGG19.repository, VGG16.repository]


def test_nothing_stands_in_for_a_network_that_is_named(hub):
    with pytest.raises(synthcore.SynthcoreError, match="SYNTHCORE_VGG16_PATH"):
        paint(network="vgg16")
    assert asked(hub) == [VGG16.repository]


def test_auto_takes_a_vgg_at_hand_if_resnet_cannot_be_fetched(hub, configure, vgg16_file):
    hub.files.clear()
    with pytest.raises(synthcore.SynthcoreError, match="SYNTHCORE_RESNET18_PATH"):
        for_style()
    configure(vgg16_path=vgg16_file)
    assert for_style().network.name == "VGG-16"
    assert set(asked(hub)) == {RESNET18.repository}


def test_auto_does_not_fail_for_a_missing_vgg(hub, configure, tmp_path):
    configure(vgg16_path=tmp_path / "gone.safetensors", vgg19_path=tmp_path / "gone.pth")
    assert for_style().notices == ()
    network, notices = for_scores()
    assert (network.name, len(notices), asked(hub)) == ("ResNet-18", 1, [RESNET18.repository])


def test_scores_take_vgg16_only_if_it_is_at_hand_and_name_their_network(
    hub, configure, vgg16_file, monkeypatch
):
    monkeypatch.setattr(transport, "SAMPLE", 50)
    without = synthcore.assess_texture(GRASS, PEBBLES)
    configure(vgg16_path=vgg16_file)
    beside = synthcore.assess_texture(GRASS, PEBBLES)
    named = synthcore.assess_texture(GRASS, PEBBLES, network="resnet18")
    assert (without.network, beside.network) == ("ResNet-18", "VGG-16")
    assert named.rows[0].gram == without.rows[0].gram != beside.rows[0].gram
    assert json.loads(without.to_json())["images"][0]["network"] == "ResNet-18"
    assert beside.to_csv().decode().split()[-1].endswith(",VGG-16")
    assert asked(hub) == [RESNET18.repository]
