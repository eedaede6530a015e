"""Where the eye is least forgiving, the result is drawn back toward the photo.

A face keeps its features, and a plain area stays free of blobs. Each is held in one band of sizes
alone. The broad colours above that band, and the strokes below it, remain the style's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from torch import Tensor
from torch.nn import functional

from synthcore.methods.style.images import blurred, light
from synthcore.patches.scales import resize

# Sizes are counted in cells along the longer side.
_BROADEST = 12  # Of a face's features.
_FINEST = 120, 300  # The same. The smaller the faces, the finer their features.
_ACROSS_A_FACE = 32
_BLOBS = 5, 40  # From the broadest to the finest.
_SPECKS = 200
_FLAT = 0.002  # In the calmest part of a flat style, neighbours differ by less than this.
_PLAIN = (
    0.004,
    0.012,
)  # The roughness up to which an area is plain, and from which it is not at all.
_FIRM = 0.75  # How much of the difference from the photo is taken back.
_CALM = 0.8
_EMPHASIS = 1.25  # Of a face's contrast, which has to stand up to the strokes around it.
_HUE = 0.4  # In a face, the share of that for hue.


@dataclass(frozen=True)
class Holds:
    guide: Tensor  # The photo in the style's colours.
    firm: Tensor  # H×W×1, from 0 to 1.
    plain: Tensor  # The same.
    flat_style: bool  # It has no strokes, so a gradient in it would break up into specks.

    def places(self, shape: Sequence[int]) -> Tensor:
        """Return how far each place of a map is held in either way."""
        firm, plain = (resize(each, shape, "bilinear") for each in (self.firm, self.plain))
        return firm.maximum(plain)

    def applied(self, image: Tensor) -> Tensor:
        """Return an image of any level, with what it lost in the held bands given back."""
        guide = resize(self.guide, image.shape, "bilinear")
        if share := float(self.firm.mean()):
            finest = min(max(_ACROSS_A_FACE / share**0.5, _FINEST[0]), _FINEST[1])
            lost = _EMPHASIS * guide - image
            features = _at(lost, finest) - _at(lost, _BROADEST)
            features = features.lerp(light(features), 1 - _HUE)
            image = image + _FIRM * resize(self.firm, image.shape, "bilinear") * features
        small = _small(guide - image, _SPECKS if self.flat_style else _BLOBS[1])
        plain = resize(self.plain, small.shape, "bilinear")
        broad = _at(small * plain, _BLOBS[0]) / _at(plain, _BLOBS[0]).clamp(min=1e-3)
        return image + resize(_CALM * plain * (small - broad), image.shape)


def is_flat(style: Tensor) -> bool:
    small = _small(style, 160)
    steps = (small[1:, 1:] - small[:-1, 1:]).abs() + (small[1:, 1:] - small[1:, :-1]).abs()
    return bool(steps.mean(2).quantile(0.15) < _FLAT)


def plainness(photo: Tensor) -> Tensor:
    """Return H×W×1 values: 1 inside areas that show nothing but a slow change of colour."""
    small = _small(photo, 96)
    roughness = (small - blurred(small, 3)).square().mean(2)[None]
    roughness = functional.avg_pool2d(roughness, 7, 1, 3, count_include_pad=False).sqrt()[
        0, ..., None
    ]
    return ((_PLAIN[1] - roughness) / (_PLAIN[1] - _PLAIN[0])).clamp(0, 1)


def _small(image: Tensor, cells: float) -> Tensor:
    factor = min(1, cells / max(image.shape[:2]))
    return resize(image, [max(1, round(factor * side)) for side in image.shape[:2]], "bilinear")


def _at(image: Tensor, cells: float) -> Tensor:
    """Return an image with only what a grid of so many cells can show."""
    return resize(_small(image, cells), image.shape, "bilinear")
