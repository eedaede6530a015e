"""What an assessment returns."""

import warnings
from typing import Literal

import numpy as np

from synthcore.assessment.verdict import verdict
from synthcore.core.records import Record
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.pixels import Picture

_ON_A_COVER = 36


with warnings.catch_warnings():
    warnings.filterwarnings("ignore", 'Field name "copy"')  # It hides a method that pydantic drops.

    class PerImage(Record):
        """One value for each assessed image. Those from `copy` on are None without that test."""

        log_likelihood: np.ndarray
        originality: np.ndarray  # distance / spacing
        distance: np.ndarray  # D_G: to the nearest training image
        spacing: np.ndarray  # D_T: from that image to the next training image
        nearest: np.ndarray  # Its index in the training collection.
        seed_log_likelihood: np.ndarray
        label: np.ndarray  # The class that the image was scored against.
        copy: np.ndarray | None = None  # type: ignore[assignment]
        copy_score: np.ndarray | None = None  # Below the threshold it is a copy.
        source: np.ndarray | None = None  # The training image that it is most like, once aligned.
        change: np.ndarray | None = None  # What was done to that, in words. Empty unless a copy.
        pose: np.ndarray | None = None  # 2×3: from its (x, y, 1) to the source's, about the middle.


class FeatureScores(Record):
    frechet: float
    kernel_distance: float
    precision: float
    recall: float


class Assessment(Record):
    """The scores of one set. Spread is None where no class has two images."""

    log_likelihood: float
    originality: float
    spread: float | None
    per_image: PerImage
    spread_per_training_image: np.ndarray  # Signed: positive where generated images crowd.
    spread_indices: np.ndarray  # Those training images' indices.
    notices: tuple[str, ...] = ()
    copies: float | None = None  # The share of the images that are copies.
    copy_threshold: float | None = None
    sharpness: float | None = None  # Its fine detail over the training images'.
    # With `features`: the figures of `FeatureScores`, whose features they are on, and their scale.
    frechet: float | None = None
    kernel_distance: float | None = None
    precision: float | None = None
    recall: float | None = None
    network: str | None = None
    real: FeatureScores | None = None

    @property
    def verdict(self) -> str:
        return str(verdict(self))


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
    def reference(self) -> Assessment | None:
        """The scores of the real images."""
        return next((row.scores for row in self.rows if row.role == "reference"), None)

    @property
    def network(self) -> str | None:
        return next(filter(None, (row.scores.network for row in self.rows)), None)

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
