"""Where a picture shows eyes, a nose or a mouth, from its DINOv2 tokens.

Those tokens tell parts apart so well that a few sample photos suffice to fit a linear probe.
"""

from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.assets.photos import sample_photo
from synthcore.features.dinov2 import Dinov2
from synthcore.media.pictures.pixels import to_channels, with_channel_axis
from synthcore.patches.scales import resize

# Discs over the eyes, noses and mouths of the sample photos: x, y and radius.
_FEATURES = {
    "astronaut": [(203, 100, 15), (247, 103, 15), (224, 124, 14), (223, 146, 20)],
    "chelsea": [(172, 113, 42), (315, 135, 36), (262, 245, 34)],
}
# What the probe is fitted to: a photo, the top, left and side of a square in it, and the side in
# pixels at which that is seen.
_VIEWS = [
    ("astronaut", 0, 0, 512, 126),
    ("astronaut", 0, 0, 512, 224),
    ("astronaut", 0, 90, 280, 224),
    ("astronaut", 40, 145, 160, 196),
    ("chelsea", 0, 90, 300, 168),
    ("china", 0, 60, 427, 168),
    ("motorcycle", 0, 130, 500, 168),
    ("coffee", 0, 100, 400, 168),
]
_RIDGE = 0.3
_PEAK = 0.32  # Every face has an answer above this.
_FAINTEST = 0.15  # The probe's answer below which there is no face,
_SUREST = 0.45  # and that from which there surely is one.


def facial_features(network: Dinov2, tokens: Tensor) -> Tensor:
    """Return rows×columns×1 values from 0 to 1 for a network's rows×columns×F tokens."""
    answers = functional.normalize(tokens, dim=2) @ _probe(network)
    highest = functional.max_pool2d(answers[None, ..., 0], 3, 1, 1)[0, ..., None]
    sure = (0.85 * highest).clamp(_PEAK, _SUREST)  # A small face gets weaker answers.
    return ((answers - _FAINTEST) / (sure - _FAINTEST)).clamp(0, 1) * (highest > _PEAK)


@cache
def _probe(network: Dinov2) -> Tensor:
    rows = []
    labels = []
    for name, top, left, side, seen in _VIEWS:
        pixels = to_channels(with_channel_axis(sample_photo(name).pixels), 3)
        y, x = np.mgrid[top : top + side, left : left + side]
        marked = np.zeros((side, side), bool)
        for column, row, radius in _FEATURES.get(name, ()):
            marked |= np.hypot(x - column, y - row) < radius
        both = network.class_token.new_tensor(np.dstack([pixels[y, x] / 255, marked]))
        tokens = network.tokens(both[..., :3], seen)
        rows.append(functional.normalize(tokens, dim=2).flatten(0, 1))
        labels.append(resize(both[..., 3:], tokens.shape, "bilinear").flatten(0, 1))
    features = torch.cat(rows).cpu()
    stiffness = _RIDGE * torch.eye(features.shape[1], dtype=features.dtype, device="cpu")
    probe = torch.linalg.solve(
        features.T @ features + stiffness, features.T @ torch.cat(labels).cpu()
    )
    return probe.to(rows[0].device)
