"""What completion returns."""

import numpy as np

from synthcore.core.records import Record
from synthcore.media.pictures.details import Details
from synthcore.media.pictures.pixels import Picture
from synthcore.stitching.states import UNFILLED as UNFILLED


class Statistics(Record):
    """The offset histogram of equation 2, by its occupied bins. Offsets are rows and columns."""

    offsets: np.ndarray  # B×2, in the photo's pixels
    counts: np.ndarray  # B
    bins: int  # How many offsets were possible.


class Fill(Record):
    """How one hole was filled. The arrays cover its bounding box, whose corner is `corner`."""

    corner: tuple[int, int]
    labels: np.ndarray  # 0 outside the hole, k where `offsets[k]` was copied from, or UNFILLED
    offsets: np.ndarray  # (0, 0), then the K peaks, then offsets derived from them
    peaks: int  # K
    unfused: np.ndarray  # The stitched pixels before fusion, or what blending started from.
    statistics: Statistics
    energies: tuple[float, ...]  # Upper bounds on equation 3, after each of the first graph cuts.


class Completed(Record):
    image: np.ndarray  # With the dtype and channels of the input.
    profile: bytes | None = None
    fills: tuple[Fill, ...] = ()  # The largest first.
    notices: tuple[str, ...] = ()
    details: Details = Details()  # The photo's.

    @property
    def picture(self) -> Picture:
        return Picture(pixels=self.image, profile=self.profile, details=self.details)
