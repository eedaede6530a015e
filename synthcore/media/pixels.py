"""Images as arrays: H×W or H×W×C, of uint8, uint16 or floats in [0, 1].

C is 1 or 3, or 2 or 4 with alpha last.
"""

import io

import numpy as np
from numpy.typing import DTypeLike
from PIL import Image, ImageCms

from synthcore.core.errors import InputError
from synthcore.core.limits import check_pixels
from synthcore.core.records import Record

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Picture(Record):
    """Upright pixels and the ICC profile that gives them their colours. No other metadata."""

    pixels: np.ndarray
    profile: bytes | None = None


def picture_of(result: Record) -> Picture | None:
    """Return the one picture that stands for a result: its `picture`, if it has one."""
    return result if isinstance(result, Picture) else getattr(result, "picture", None)


def check_image(image: object, what: str = "The image") -> np.ndarray:
    """Return `image` as an array if it is a valid image."""
    array = np.asarray(image)
    if array.ndim not in (2, 3) or (array.ndim == 3 and array.shape[2] > 4) or not array.size:
        raise InputError(f"{what} must be H×W or H×W×C with 1 to 4 channels, not {array.shape}.")
    check_pixels(what, array.shape[1], array.shape[0])
    if array.dtype.kind == "f":
        low, high = array.min(), array.max()
        if not np.isfinite([low, high]).all():
            raise InputError(f"{what} holds NaN or infinite values.")
        if low < -1e-3 or high > 1 + 1e-3:
            raise InputError(f"{what} has floats from {low:.3g} to {high:.3g}, outside 0 to 1.")
    elif array.dtype not in (np.uint8, np.uint16):
        raise InputError(f"{what} must be uint8, uint16 or float, not {array.dtype}.")
    return array


def to_float(pixels: np.ndarray) -> np.ndarray:
    """Return float32 values in [0, 1]."""
    if pixels.dtype.kind == "u":
        return np.divide(pixels, np.iinfo(pixels.dtype).max, dtype=np.float32)
    return pixels.astype(np.float32, copy=False)


def to_dtype(pixels: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Return the same picture in another of the image types."""
    kind: np.dtype = np.dtype(dtype)
    if pixels.dtype == kind and kind.kind == "u":
        return pixels
    values = to_float(pixels).clip(0, 1)
    return (np.rint(values * np.iinfo(kind).max) if kind.kind == "u" else values).astype(kind)


def with_channel_axis(image: np.ndarray) -> np.ndarray:
    return image[..., None] if image.ndim == 2 else image


def squeeze_grey(pixels: np.ndarray) -> np.ndarray:
    """Drop a channel axis of length one."""
    return pixels[..., 0] if pixels.shape[-1] == 1 else pixels


def to_channels(pixels: np.ndarray, channels: int, backdrop: float = 1.0) -> np.ndarray:
    """Convert …×C pixels between grey and colour, adding alpha or laying them on a backdrop."""
    if pixels.shape[-1] == channels:
        return pixels
    values = to_float(pixels)
    has_alpha = values.shape[-1] in (2, 4)
    colour = values[..., :-1] if has_alpha else values
    alpha = values[..., -1:] if has_alpha else np.ones_like(values[..., :1])
    if channels >= 3:
        colour = np.broadcast_to(colour, (*colour.shape[:-1], 3))
    elif colour.shape[-1] == 3:
        colour = (colour @ LUMA)[..., None]
    if channels in (2, 4):
        return to_dtype(np.concatenate([colour, alpha], -1), pixels.dtype)
    return to_dtype(colour * alpha + backdrop * (1 - alpha), pixels.dtype)


def resize(image: np.ndarray, height: int, width: int, *, crop: bool = False) -> np.ndarray:
    """Resample an H×W×C image. `crop` keeps its proportions by cutting off the margins."""
    rows, columns = image.shape[:2]
    if (rows, columns) == (height, width):
        return image
    box = 0.0, 0.0, float(columns), float(rows)
    if crop:
        scale = min(rows / height, columns / width)
        top, left = max(0, (rows - height * scale) / 2), max(0, (columns - width * scale) / 2)
        box = left, top, columns - left, rows - top
    planes = []
    for channel in range(image.shape[2]):
        plane = image[..., channel]
        source = Image.fromarray(plane if plane.dtype == np.uint8 else to_float(plane))
        planes.append(np.asarray(source.resize((width, height), Image.Resampling.LANCZOS, box)))
    return to_dtype(np.stack(planes, -1), image.dtype)


def to_srgb(picture: Picture) -> np.ndarray:
    """Return H×W×C pixels that look right without the profile. Converting costs 16-bit depth."""
    pixels = with_channel_axis(picture.pixels)
    if picture.profile is None or pixels.shape[2] < 3:
        return pixels
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(picture.profile))
        if "sRGB" in (profile.profile.profile_description or ""):
            return pixels
        image = Image.fromarray(to_dtype(pixels, np.uint8))
        return np.asarray(ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB")))
    except (OSError, ImageCms.PyCMSError):  # Viewers ignore a broken profile too.
        return pixels
