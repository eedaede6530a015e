"""What a picture shows where, from its DINOv2 tokens: the features of faces, and subjects.

Those tokens tell things apart so well that a few sample photos suffice to fit a linear probe.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.assets.photos import FACES, SUBJECTS, outlined, sample_photo
from synthcore.features.dinov2 import Dinov2
from synthcore.media.pictures.pixels import to_channels, with_channel_axis
from synthcore.patches.scales import resize


class _View(NamedTuple):
    """A square of a sample photo, and the side in pixels at which it is seen."""

    photo: str
    top: int
    left: int
    side: int
    seen: int


_FACE_VIEWS = (
    _View("astronaut", 0, 0, 512, 126),
    _View("astronaut", 0, 0, 512, 224),
    _View("astronaut", 0, 90, 280, 224),
    _View("astronaut", 40, 145, 160, 196),
    _View("chelsea", 0, 90, 300, 168),
    _View("china", 0, 60, 427, 168),
    _View("motorcycle", 0, 130, 500, 168),
    _View("coffee", 0, 100, 400, 168),
)
_SUBJECT_VIEWS = (
    _View("astronaut", 0, 0, 512, 168),
    _View("camera", 0, 0, 512, 112),
    _View("camera", 0, 0, 512, 224),
    _View("motorcycle", 0, 130, 500, 168),
    _View("china", 0, 0, 427, 140),
    _View("china", 0, 213, 427, 168),
    _View("flower", 0, 100, 380, 140),
    _View("rocket", 0, 100, 427, 168),
    _View("grass", 0, 0, 512, 84),
    _View("gravel", 0, 0, 512, 84),
    _View("brick", 0, 0, 512, 84),
)
_RIDGE = 0.3
_PEAK = 0.32  # Every face has an answer above this.
_FAINTEST = 0.15  # The answer below which there is no face,
_SUREST = 0.45  # and that from which there surely is one.


def facial_features(network: Dinov2, tokens: Tensor) -> Tensor:
    """Return rows×columns×1 values for a network's tokens: 1 on eyes, noses and mouths, else 0."""
    answers = functional.normalize(tokens, dim=2) @ _face_probe(network)
    highest = functional.max_pool2d(answers[None, ..., 0], 3, 1, 1)[0, ..., None]
    sure = (0.85 * highest).clamp(_PEAK, _SUREST)  # A small face gets weaker answers.
    return ((answers - _FAINTEST) / (sure - _FAINTEST)).clamp(0, 1) * (highest > _PEAK)


def subjectness(network: Dinov2, tokens: Tensor) -> Tensor:
    """Return rows×columns values: about 0.7 on people, less on other things, and 0 on ground."""
    return (functional.normalize(tokens, dim=2) @ _subject_probe(network))[..., 0]


@cache
def _face_probe(network: Dinov2) -> Tensor:
    return _fitted(network, _FACE_VIEWS, FACES)


@cache
def _subject_probe(network: Dinov2) -> Tensor:
    return _fitted(network, _SUBJECT_VIEWS, SUBJECTS)


def _fitted(network: Dinov2, views: tuple[_View, ...], outlines: dict[str, list[str]]) -> Tensor:
    """Return the weights of a ridge regression from tokens to how much of them is outlined."""
    rows = []
    labels = []
    for name, top, left, side, seen in views:
        pixels = to_channels(with_channel_axis(sample_photo(name).pixels), 3)
        both = np.dstack([pixels / 255, outlined(outlines.get(name, []), pixels.shape)])
        square = network.class_token.new_tensor(both[top : top + side, left : left + side])
        tokens = network.tokens(square[..., :3], seen)
        rows.append(functional.normalize(tokens, dim=2).flatten(0, 1))
        labels.append(resize(square[..., 3:], tokens.shape, "bilinear").flatten(0, 1))
    features = torch.cat(rows).cpu()
    stiffness = _RIDGE * torch.eye(features.shape[1], dtype=features.dtype, device="cpu")
    targets = features.T @ torch.cat(labels).cpu()
    return torch.linalg.solve(features.T @ features + stiffness, targets).to(rows[0].device)
