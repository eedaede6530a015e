"""Colours, which the deep layers hardly see: recolouring the photo, and a term for them."""

from collections.abc import Sequence

import torch
from torch import Tensor

from synthcore.media.pictures.colours import match_colours
from synthcore.media.pictures.pixels import LUMA
from synthcore.methods.style.images import resized_mask, scaled
from synthcore.methods.style.ties import Tie
from synthcore.patches.scales import halve_adjoint, pyramid

_OWN_LIGHT = 0.6  # The share of its own light and dark that the recoloured photo keeps.
_PHOTO_LIGHT = 0.7  # The same for the colours that the result is held to.
_SCALES = 4


def recoloured(image: Tensor, styles: Sequence[Tensor], ties: Sequence[Tie]) -> Tensor:
    """Give each tied part of an image the colours of its part of the styles, with soft borders."""
    total, weights = torch.zeros_like(image), torch.zeros_like(image[..., :1])
    for tie in ties:
        palette = torch.cat([style[mask] for style, mask in zip(styles, tie.styles, strict=True)])
        arrays = (each.cpu().numpy() for each in (image, palette, image[tie.result]))
        coarse = resized_mask(tie.result, scaled(image.shape, 1 / 8))
        share = resized_mask(coarse, image.shape)[..., None] + 1e-6
        total += share * image.new_tensor(match_colours(*arrays))
        weights += share
    matched = total / weights
    return (matched + _OWN_LIGHT * light(image - matched)).clamp(0, 1)


def light(image: Tensor) -> Tensor:
    return (image @ image.new_tensor(LUMA))[..., None]


class PaletteTerm:
    """The mean squared distance, at an eighth of the size, to the matched patches' colours."""

    def __init__(self, collage: Tensor, photo: Tensor | None) -> None:
        self._target = pyramid(collage, _SCALES)[-1]
        if photo is not None:  # Darken by scaling and lighten by adding, so that no hue clips.
            ours, wanted = light(self._target), light(pyramid(photo, _SCALES)[-1])
            darker = ((wanted + 0.05) / (ours.clamp(min=0) + 0.05)).clamp(0, 1) ** _PHOTO_LIGHT
            self._target = self._target * darker + _PHOTO_LIGHT * (wanted - ours).clamp(min=0)

    def __call__(self, image: Tensor) -> tuple[float, Tensor]:
        *finer, small = pyramid(image, _SCALES)
        difference = small - self._target
        gradient = difference * (2 / difference.numel())
        for scale in reversed(finer):
            gradient = halve_adjoint(gradient, scale.shape)
        return float(difference.square().mean()), gradient
