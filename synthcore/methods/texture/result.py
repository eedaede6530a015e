"""What texture synthesis takes beside its examples, and what it returns."""

import numpy as np

from synthcore.core.records import Record
from synthcore.media.masks import check_proportions
from synthcore.media.pixels import Picture


class MaterialMap(Record):
    """Another map of the example's surface, such as its normals, roughness or height."""

    name: str
    picture: Picture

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
