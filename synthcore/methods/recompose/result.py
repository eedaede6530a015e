"""What recomposing returns."""

import numpy as np

from synthcore.media.pictures.details import Details, GainMap
from synthcore.media.pictures.pixels import Picture
from synthcore.media.results import PictureResult


class Recomposed(PictureResult):
    image: np.ndarray  # With the dtype and channels of the photo.
    profile: bytes | None = None
    details: Details = Details()
    gain_map: GainMap | None = None
    labels: np.ndarray  # A small map over `image`, of the piece that each place belongs to.
    offsets: np.ndarray  # Piece k shows the pixel that is offsets[k] rows and columns away.
    kept: np.ndarray  # Small booleans over the photo: what was kept whole.
    scale: float = 1.0  # Of the photo, before the pieces were cut from it.
    notices: tuple[str, ...] = ()

    @property
    def picture(self) -> Picture:
        return Picture(
            pixels=self.image, profile=self.profile, details=self.details, gain_map=self.gain_map
        )
