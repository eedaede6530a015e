"""Which parts of the styles show the same kind of thing as each part of the photo, by DINOv2."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from synthcore.features.networks import dinov2
from synthcore.features.probes import facial_features
from synthcore.methods.style.images import cells, resized_masks
from synthcore.methods.style.ties import Tie
from synthcore.patches.scales import resize

_SIDE = 280  # Pictures are seen with at most the area of this square: 400 tokens.
_TEMPERATURE = 0.04
_UNRELATED = 0.2  # The cosine at which there is no confidence.
_ALIKE = 0.5  # The cosine at which it is full.
_STRAY_EYES = 1.5
_DIMENSIONS = 16
_NEAR = 1.2  # How far a change of colour spreads, in tokens.
_SAME_COLOUR = 0.12  # And in colour.


@dataclass(frozen=True)
class Correspondence:
    """Maps over the photo's tokens."""

    confidence: Tensor
    wanted: Tensor  # The kind of thing that each asks for. It fades with the confidence.
    offered: list[Tensor]  # The kinds of thing in each style.
    places: Tensor  # The best match: its style, and the shares of that one's height and width.
    colours: Tensor  # The mean colour of the matches.

    @classmethod
    def of(cls, grid: Tensor, styles: Sequence[Tensor], ties: Sequence[Tie]) -> "Correspondence":
        """`grid` has the photo's tokens."""
        grids = [tokens_of(style) for style in styles]
        ours, theirs = grid.flatten(0, 1), _rows(grids)
        asks = resized_masks([tie.result for tie in ties], grid.shape).flatten(0, 1)
        gives = _rows(
            [resized_masks([t.styles[n] for t in ties], g.shape) for n, g in enumerate(grids)]
        )
        # Half of a picture's mean token is its medium, which says nothing of what is shown.
        scores = _cosines(ours - ours.mean(0) / 2, theirs - theirs.mean(0) / 2) / _TEMPERATURE
        plan = _half_balanced(scores + 20 * (asks @ gives.T + 1e-6).log())
        likeness = (plan * _cosines(ours, theirs)).sum(1, keepdim=True)
        confidence = ((likeness - _UNRELATED) / (_ALIKE - _UNRELATED)).clamp(0, 1)
        kinds = _principal(functional.normalize(theirs - theirs.mean(0)))
        colours = _rows(
            [resize(s, g.shape, "bilinear") for s, g in zip(styles, grids, strict=True)]
        )
        places = _rows([functional.pad(cells(g), (1, 0), value=n) for n, g in enumerate(grids)])
        parts = kinds.split([len(each) * each.shape[1] for each in grids])
        shape = *grid.shape[:2], -1
        # A last channel keeps the style's eyes off whatever is no face.
        faces, *their_faces = (facial_features(dinov2(), each) for each in (grid, *grids))
        wanted = (plan @ kinds * _trust(confidence)).view(shape)
        return cls(
            confidence.view(shape),
            torch.cat([wanted, _STRAY_EYES * (faces - 1)], 2),
            [
                torch.cat([part.view(*each.shape[:2], -1), each], 2)
                for part, each in zip(parts, their_faces, strict=True)
            ],
            places[plan.argmax(1)].view(shape),
            (plan @ colours).view(shape),
        )

    def recoloured(self, image: Tensor, photo: Tensor, strength: float) -> Tensor:
        """Move each part toward its matches' colour. The change stops at the photo's edges."""
        grid = self.colours.shape
        own = resize(photo, grid, "bilinear")
        small = resize(photo, (6 * grid[0], 6 * grid[1]))
        scale = photo.new_tensor([grid[0] / _NEAR, grid[1] / _NEAR, *[1 / _SAME_COLOUR] * 3])
        pixels, tokens = (torch.cat([cells(x), x], 2).flatten(0, 1) * scale for x in (small, own))
        weights = (pixels @ tokens.T - tokens.square().sum(1) / 2).softmax(1)
        change = weights @ (
            (self.colours - resize(image, grid, "bilinear")) * _trust(self.confidence)
        ).flatten(0, 1)
        change = resize(change.view_as(small), photo.shape, "bilinear")
        return image.add(change, alpha=min(1, strength)).clamp(0, 1)


def _trust(confidence: Tensor) -> Tensor:
    """Plain backgrounds have low cosines, but do correspond if most other things do."""
    return confidence.maximum(confidence.median())


def tokens_of(image: Tensor) -> Tensor:
    factor = min(1, _SIDE / math.sqrt(len(image) * image.shape[1]))
    return dinov2().tokens(image, round(factor * max(image.shape[:2])))


def _rows(grids: Sequence[Tensor]) -> Tensor:
    return torch.cat([grid.flatten(0, 1) for grid in grids])


def _cosines(ours: Tensor, theirs: Tensor) -> Tensor:
    return functional.normalize(ours) @ functional.normalize(theirs).T


def _half_balanced(scores: Tensor) -> Tensor:
    """Return a softmax over each row, in which columns that many rows want cost more."""
    prices = torch.zeros_like(scores[0])
    for _ in range(10):
        prices = (scores - (scores - prices).logsumexp(1, keepdim=True)).logsumexp(0) / 2
    return (scores - prices).softmax(1)


def _principal(rows: Tensor) -> Tensor:
    """Return unit rows of few dimensions, whose cosines are about those of the given ones."""
    axes = torch.linalg.eigh((rows.T @ rows).cpu())[1][:, -_DIMENSIONS:]
    return functional.normalize(rows @ axes.to(rows))
