"""What an assessment returns."""

from typing import Literal

import numpy as np

from synthcore.core.records import Record
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.pixels import Picture

_ON_A_COVER = 36


class PerImage(Record):
    """One value for each assessed image."""

    log_likelihood: np.ndarray
    originality: np.ndarray  # distance / spacing
    distance: np.ndarray  # D_G: to the nearest training image
    spacing: np.ndarray  # D_T: from that image to the next training image
    nearest: np.ndarray  # Its index in the training collection.
    seed_log_likelihood: np.ndarray
    label: np.ndarray  # The class that the image was scored against.


class Assessment(Record):
    """The three scores of one set. Spread is None where no class has two images."""

    log_likelihood: float
    originality: float
    spread: float | None
    per_image: PerImage
    spread_per_training_image: np.ndarray  # Signed: positive where generated images crowd.
    spread_indices: np.ndarray  # Those training images' indices.
    notices: tuple[str, ...] = ()


Role = Literal["generated", "reference", "memoriser"]


class Row(Record):
    name: str
    role: Role
    images: np.ndarray  # N×H×W×C
    scores: Assessment


class Comparison(Record):
    rows: tuple[Row, ...]
    training_sample: np.ndarray  # The training images that stand for all of them on the map.

    @property
    def cover(self) -> Picture:
        """Some images of the first set, to know the comparison by."""
        images = self.rows[0].images
        return Picture(pixels=contact_sheet(images[:: -(-len(images) // _ON_A_COVER)]))


class Embedding(Record):
    """t-SNE positions: of each row's images in order, and of the training sample."""

    images: np.ndarray
    training: np.ndarray


class Curve(Record):
    """The rank-aware log-likelihood of each row, on a subsample of one class, for each σ."""

    label: str
    sigmas: np.ndarray
    values: np.ndarray  # rows × sigmas. NaN for a row without images of that class.
