"""Which values of an array of images are black and white."""

import math
from typing import TypeAlias

import numpy as np

from synthcore.core.errors import InputError

ValueRange: TypeAlias = tuple[float, float]  # Black and white.
# An unclamped network passes its range. These are in parts of white's value.
_SLIGHT = 0.05
_USUAL = 0.25  # Of all but a hundredth of the values, at each end.
_UTMOST = 0.5


def checked(value_range: ValueRange) -> ValueRange:
    try:
        black, white = map(float, value_range)
    except (TypeError, ValueError):
        black = white = math.nan
    if not (black < white and math.isfinite(white - black)):
        raise InputError(f"A range is two numbers, black before white, not {value_range!r:.40}.")
    return black, white


def rescaled(
    images: np.ndarray, name: str, value_range: ValueRange | None
) -> tuple[np.ndarray, str]:
    """Return images as whole numbers or from 0 to 1, and words for how their values were read."""
    low, high = float(images.min()), float(images.max())
    if not math.isfinite(low + high):
        raise InputError(f"{name} holds NaN or infinite values.")
    if value_range is None and images.dtype == np.uint8 and high > 1:
        return images, "0 to 255"
    if value_range is None and images.dtype == np.uint16 and high > 255:
        return images, "0 to 65,535"
    black, white = value_range or _evident(images, low, high, name)
    said = f"{black:g} to {white:g}".replace("-", "−")
    if low < black or high > white:
        said += f", clipped from {low:.3g} to {high:.3g}".replace("-", "−")
    values = images.astype(np.float32)
    if (black, white) == (0, 255):
        return np.rint(values).clip(0, 255).astype(np.uint8), said
    return ((values - black) / (white - black)).clip(0, 1), said


def _evident(images: np.ndarray, low: float, high: float, name: str) -> ValueRange:
    def fits(black: float, white: float) -> bool:
        beyond = max(black - low, high - white) / white
        if beyond <= _SLIGHT:
            return True
        if beyond > _UTMOST or high < white / 2:
            return False
        ends = images < black - _USUAL * white, images > white + _USUAL * white
        return all(end.mean() <= 0.01 for end in ends)

    if fits(0, 1):
        return 0, 1
    if low < -_UTMOST and fits(-1, 1):
        return -1, 1
    if high > 32 and fits(0, 255):
        return 0, 255
    raise InputError(
        f"The values of {name} run from {low:.3g} to {high:.3g}, so black and white are unclear. "
        "Scale them to 0…1, 0…255 or −1…1, or name the two with value_range= or --range."
    )
