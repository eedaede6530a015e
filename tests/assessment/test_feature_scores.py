import json

import numpy as np
import pytest
import safetensors.numpy
import scipy
import torch
from PIL import Image
from sklearn.metrics.pairwise import polynomial_kernel
from sklearn.neighbors import NearestNeighbors

import synthcore
from synthcore.assessment import distances, memo
from synthcore.assessment.comparison import compare
from synthcore.assessment.parameters import AssessParameters
from synthcore.core.errors import AssetError, InputError
from synthcore.core.progress import finish
from synthcore.features.dinov2 import Dinov2
from synthcore.features.interface import standardised
from synthcore.features.networks import scoring_dinov2
from synthcore.media.collections.collection import Collection

NAMES = "frechet", "kernel_distance", "precision", "recall"


def by_the_book(real, made):
    first, second = np.cov(real.T), np.cov(made.T)
    root = scipy.linalg.sqrtm(first @ second).real
    frechet = np.square(real.mean(0) - made.mean(0)).sum() + np.trace(first + second - 2 * root)
    among = [polynomial_kernel(x)[~np.eye(len(x), dtype=bool)].mean() for x in (real, made)]

    def share(points, others):
        radii = NearestNeighbors(n_neighbors=5).fit(others).kneighbors()[0][:, -1]
        return (scipy.spatial.distance.cdist(points, others) < radii).any(1).mean()

    kernel = sum(among) - 2 * polynomial_kernel(real, made).mean()
    return frechet, kernel, share(made, real), share(real, made)


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "gated"])
def other(request, tmp_path_factory):
    """A tiny DINOv2 with random weights, and the folder that it is saved in."""
    from transformers import Dinov2Config, Dinov2Model

    torch.manual_seed(0)
    sizes = {"hidden_size": 8, "num_hidden_layers": 2, "num_attention_heads": 2, "patch_size": 14}
    config = Dinov2Config(**sizes, use_swiglu_ffn=request.param, initializer_range=0.1)
    model, folder = Dinov2Model(config).eval(), tmp_path_factory.mktemp("models") / "tiny"
    model.save_pretrained(folder)
    return model, folder


@pytest.fixture
def digits(fives, configure, tmp_path):
    configure(cache=tmp_path / "cache")
    memo.forget()
    training = Collection.of("Fives", fives[0][:42, ..., None])
    return fives[1][:12], training.model_copy(update={"held_out": np.arange(42) >= 30})


@pytest.mark.parametrize(("count", "width"), [(600, 8), (20, 48)], ids=["full rank", "singular"])
def test_the_figures_agree_with_scipy_and_scikit_learn(random, count, width):
    real, made = random.normal(0, 1, (count, width)), random.normal(0.3, 0.8, (count - 7, width))
    ours = (
        distances.frechet(*map(distances.Gaussian.fitted, (real, made))),
        distances.kernel_distance(real, made),
    )
    shares = distances.share_within(made, real), distances.share_within(real, made)
    assert (*ours, *shares) == pytest.approx(by_the_book(real, made), 1e-5)


def test_a_dinov2_in_a_folder_scores_as_it_does_in_transformers(other, digits):
    def tokens(images):
        large = [
            Image.fromarray(image.squeeze()).resize((224, 224), Image.BICUBIC) for image in images
        ]
        batch = standardised(torch.tensor(np.stack(large) / 255).float()[..., None])
        return other[0](batch.permute(0, 3, 1, 2)).pooler_output.detach().double().numpy()

    made, training = digits
    scores = synthcore.assess(made, training, features=True, network=other[1], copies=False)
    real = tokens(training.images[:30])
    for found, images in ((scores, made), (scores.real, training.images[30:])):
        expected = by_the_book(real, tokens(images))
        assert [getattr(found, name) for name in NAMES] == pytest.approx(expected, 0.05, 1e-3)
    assert scores.network == "tiny"
    assert "too small for the Fréchet distance" in " ".join(scores.notices)


def test_the_training_images_features_outlast_the_process(other, digits, monkeypatch, tmp_path):
    def assess():
        memo.forget()
        seen.clear()
        return synthcore.assess(*digits, features=True, network=other[1], copies=False), sum(seen)

    seen, real = [], Dinov2.class_tokens
    monkeypatch.setattr(Dinov2, "class_tokens", lambda s, x: seen.append(len(x)) or real(s, x))
    (first, at_first), (second, later) = assess(), assess()
    assert (at_first, later, second.frechet) == (54, 12, first.frechet)
    for file in (tmp_path / "cache" / "scores").iterdir():
        file.write_bytes(b"PK damaged")
    assert [assess()[1], assess()[1]] == [54, 12]


def test_the_owners_network_serves_the_page_and_the_command(other, digits, configure, run):
    configure(score_network=other[1])
    made, training = digits
    parameters = AssessParameters(features=True, copies=False)
    compared = finish(compare(parameters, training, (Collection.of("Made", made[..., None]),)))
    assert (compared.network, compared.rows[2].scores.precision) == ("tiny", 1)
    np.save("made.npy", made)
    np.save("training.npy", training.images)
    command = "assess made.npy --training training.npy --features --no-copies"
    printed = run(command)[1]
    assert "The features are tiny's." in printed
    assert printed.index("kernel distance") < printed.index("dgm-eval Fréchet")
    status, output, errors = run(f"{command} --json")
    assert (status, tuple(json.loads(output)["real"])) == (0, (*NAMES, "intervals"))
    assert json.loads(output)["record"]["networks"]["tiny"].startswith("sha256:")
    assert "the scale is from training images" in output + errors


def test_the_small_dinov2_is_the_default_and_five_images_are_too_few(fives):
    scores = synthcore.assess(fives[1][:5], fives[0][:9], features=True, copies=False)
    assert (scores.frechet, scoring_dinov2()[0].name) == (None, "DINOv2-small")
    assert "need 6 images" in scores.notices[-1]


def test_a_network_that_cannot_serve_gets_a_message(other, digits, tmp_path):
    with pytest.raises(InputError, match="Ask for features"):
        synthcore.assess(*digits, network=other[1])
    with pytest.raises(AssetError, match=r"must hold config\.json"):
        scoring_dinov2(str(tmp_path))
    with pytest.raises(AssetError, match="not a folder, and could not be fetched"):
        scoring_dinov2(str(tmp_path / "missing"))
    safetensors.numpy.save_file({"a": np.zeros(1)}, tmp_path / "model.safetensors")
    config = (other[1] / "config.json").read_text()
    for text, words in (("[]", "is not a DINOv2"), (config, "does not hold the weights")):
        (tmp_path / "config.json").write_text(text)
        with pytest.raises(AssetError, match=words):
            scoring_dinov2(str(tmp_path))
