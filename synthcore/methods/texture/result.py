"""What texture synthesis takes beside its examples, and what it returns."""

import re

import numpy as np
import scipy  # Loads its ndimage on first use, which spares the command a slow import.

from synthcore.core.records import Record
from synthcore.media.masks import check_proportions
from synthcore.media.pictures.details import Details
from synthcore.media.pictures.levels import Levels
from synthcore.media.pictures.pixels import Picture, with_channel_axis

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_NORMALS = re.compile(r"(normals?|norm?|nrml?|nml)(map)?(o?gl|opengl|dx|directx)?|n", re.I)


class MaterialMap(Record):
    """Another map of the example's surface, such as its normals, roughness or height."""

    name: str
    picture: Picture

    @property
    def holds_normals(self) -> bool:
        """Whether a word of its name says so, as in `Bricks_NormalGL` and `bricks_nor_gl`."""
        return any(map(_NORMALS.fullmatch, _WORD.findall(self.name)))

    def levels(self) -> Levels | None:
        """Return the curve that it is worked on through, if its floats need one."""
        return Levels.fitting([with_channel_axis(self.picture.pixels)])

    def check_fits(self, shape: tuple[int, ...]) -> None:
        check_proportions(self.picture.pixels.shape, shape, f"The {self.name} map")


class Texture(Record):
    image: np.ndarray
    profile: bytes | None
    maps: dict[str, np.ndarray]
    examples: tuple[np.ndarray, ...]  # As they were sampled: cropped and resized.
    sources: np.ndarray  # For each pixel that was made: its example, row and column. Else −1.
    stages: tuple[np.ndarray, ...]  # The pyramid as uint8, coarsest first.
    losses: np.ndarray  # Steps × scales, finest first. NaN before a scale joins.
    notices: tuple[str, ...] = ()
    details: Details = Details()

    @property
    def picture(self) -> Picture:
        return Picture(pixels=self.image, profile=self.profile, details=self.details)

    @property
    def largest_copy(self) -> float:
        """The share of the made pixels in the largest connected piece with one offset."""
        places = self.sources
        made = places[..., 0] >= 0
        stride = max(1, max(made.shape) // 1024)
        offsets = (places - np.stack([0 * made, *np.indices(made.shape)], 2))[::stride, ::stride]
        same = (offsets[1:, 1:] == offsets[:-1, 1:]) & (offsets[1:, 1:] == offsets[1:, :-1])
        made = made[::stride, ::stride][1:, 1:]
        pieces = scipy.ndimage.label(same.all(2) & made)[0]
        return float(np.bincount(pieces.ravel())[1:].max(initial=0) / max(1, made.sum()))
