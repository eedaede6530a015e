import pytest
import safetensors.torch
import torch
from torch.nn import functional

from synthcore.assets import networks
from synthcore.features.dinov2 import Dinov2
from synthcore.features.networks import dinov2
from tests.features.twins import apart, photo, standardised


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """All tokens of a batch by transformers, which reads the published names itself."""
    from transformers import Dinov2Config, Dinov2Model

    folder = tmp_path_factory.mktemp("dinov2")
    Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518).save_pretrained(folder)
    state = {name: torch.tensor(a) for name, a in networks.load(networks.DINOV2).items()}
    safetensors.torch.save_file(state, folder / "model.safetensors")
    model = Dinov2Model.from_pretrained(folder).eval().requires_grad_(False)
    (folder / "model.safetensors").unlink()
    return lambda *images: model(torch.stack(list(map(standardised, images)))).last_hidden_state


@pytest.mark.parametrize("grid", [(5, 8), (9, 4), (1, 40)])
def test_patch_tokens_are_those_of_transformers(reference, grid):
    image = photo(14 * grid[0], 14 * grid[1])
    expected = reference(image)[0, 1:].view(*grid, 384)
    assert apart(dinov2(exact=True).features(image, ["tokens"])["tokens"], expected) < 1e-4


def test_class_tokens_are_those_of_transformers(reference):
    images = [photo(224, 224, name) for name in ("Cat", "Coffee")]
    found = dinov2(exact=True).class_tokens(torch.stack(images))
    assert apart(found, reference(*images)[:, 0]) < 1e-4


def test_a_class_token_does_not_depend_on_the_rest_of_the_batch():
    network, images = dinov2(exact=True), [photo(20 + 9 * n, 50) for n in range(5)]
    grey = images[0][..., :1]
    found = network.class_tokens([*images, grey], side=56)
    alone = network.class_tokens([images[3], grey.expand(-1, -1, 3)], side=56)
    assert apart(found[[3, 5]], alone) < 1e-4
    assert (found.shape, network.class_tokens([]).shape) == ((6, 384), (0, 384))


def test_bfloat16_turns_the_tokens_very_little():
    quick = Dinov2(networks.load(networks.DINOV2), torch.device("cpu"), "bfloat16")
    ours, exact = (each.tokens(photo(70, 98)) for each in (quick, dinov2(exact=True)))
    assert ours.dtype == torch.float32
    assert functional.cosine_similarity(ours, exact, dim=2).min() > 0.99


def test_the_grid_spans_an_image_of_any_size():
    network = dinov2(exact=True)
    assert network.tokens(photo(3, 29)).shape == (1, 3, 384)
    large, small = network.tokens(photo(300, 450), side=126), network.tokens(photo(84, 126))
    assert large.shape == (6, 9, 384)
    assert functional.cosine_similarity(large, small, dim=2).mean() > 0.95


def test_every_tensor_is_on_the_networks_device():
    network = Dinov2(networks.load(networks.DINOV2), torch.device("meta"), "float32")
    image = torch.empty(28, 42, 3, device="meta")
    assert network.tokens(image).is_meta
    assert network.class_tokens([torch.zeros(28, 28, 3)], side=28).is_meta
