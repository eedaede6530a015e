"""Writing images, with their depth, alpha, colour profile and credit where the format has room."""

import base64
from pathlib import Path

import numpy as np

from synthcore.core.errors import InputError
from synthcore.core.files import atomic_write
from synthcore.media.pictures import profiles
from synthcore.media.pictures.formats.table import FORMATS, Format
from synthcore.media.pictures.levels import colour_of
from synthcore.media.pictures.pixels import (
    Picture,
    in_unit_range,
    range_notices,
    to_channels,
    to_dtype,
    to_float,
    to_srgb,
    with_channel_axis,
)

_WRITTEN = {suffix: each for each in FORMATS if each.writes for suffix in each.suffixes}
SUFFIXES = tuple(_WRITTEN)
_ROOM_FOR = {
    "HDR gain map": ".jpg",
    "map coordinates": ".tif",
    "no-data tag": ".tif",
    "panorama tags": ".tif or .jpg",
}


def encode_image(
    image: np.ndarray,
    suffix: str = ".png",
    profile: bytes | None = None,
    *,
    quality: int | None = None,
) -> bytes:
    """Return the file for an array. Where floats become 8 bits, they are clipped to 0 to 1."""
    target = _WRITTEN.get(suffix.lower())
    if image.dtype.kind not in "uf":
        image = to_dtype(image, np.uint8)
    elif image.dtype.kind == "f" and target and target.writes not in ("any depth", "light"):
        image = image.clip(0, 1)
    return encode_picture(Picture(pixels=image, profile=profile), suffix, quality=quality)[0]


def encode_picture(
    picture: Picture, suffix: str = ".png", *, quality: int | None = None, is_map: bool = False
) -> tuple[bytes, tuple[str, ...]]:
    """Return the file for a picture, and notices of what the format had no room for.

    The values of a map, such as normals or heights, are not colours, and get no curve.
    """
    if (target := _WRITTEN.get(suffix.lower())) is None:
        raise InputError(f"Cannot write {suffix or 'such'} files. Use {', '.join(SUFFIXES)}.")
    notices = [
        f"The {target.name} has no {what}. To keep that, write {_ROOM_FOR[what]}."
        for what in lost_tags(picture, suffix)
    ]
    picture = picture.model_copy(update={"pixels": with_channel_axis(picture.pixels)})
    if target.writes == "light":
        picture = _as_light(picture, target, is_map, notices)
    elif target.writes != "any depth":
        picture = _as_integers(picture, target, notices)
    pixels = picture.pixels
    channels = picture.pixels.shape[2]
    if not target.alpha and channels in (2, 4):
        if to_float(pixels[..., -1]).min() < 1:
            notices.append(f"{target.name} has no transparency, so the picture was laid on white.")
        alpha = pixels[..., -1:]
        light = pixels[..., :-1] * alpha + 1 - alpha if target.writes == "light" else None
        flat = to_channels(pixels, channels - 1) if light is None else light
        picture = picture.model_copy(update={"pixels": flat})
    if quality is not None and not target.lossy:
        notices.append(f"{target.name} takes no quality. JPEG and WebP do.")
    try:
        return target.codec("encode")(picture, quality), tuple(notices)
    except (OSError, ValueError) as error:  # WebP ends at 16,383 pixels, and JPEG at 65,500.
        size = f"{pixels.shape[1]}×{pixels.shape[0]}"
        raise InputError(f"Cannot write this {size} picture as {target.name}. Use PNG.") from error


def exact_suffix(pixels: np.ndarray) -> str:
    """Return the ending of the commonest format that holds every value."""
    return ".tif" if pixels.dtype.kind == "f" else ".png"


def write_picture(
    path: Path, picture: Picture, quality: int | None = None, *, is_map: bool = False
) -> tuple[str, ...]:
    """Write a picture, and return notices of what the format had no room for."""
    data, notices = encode_picture(picture, path.suffix, quality=quality, is_map=is_map)
    write_file(path, data)
    return notices


def write_file(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there."""
    try:
        with atomic_write(path) as file:
            file.write(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def lost_tags(picture: Picture, suffix: str) -> list[str]:
    """Name what a picture needs to be shown or placed rightly, and a format has no room for."""
    target = _WRITTEN[suffix.lower()]
    details = picture.details
    lost = {
        "HDR gain map": picture.gain_map and target.name != "JPEG",
        "map coordinates": details.georeference and target.name != "TIFF",
        "no-data tag": details.no_data and target.name != "TIFF",
        "panorama tags": details.panorama and target.writes == "light",
    }
    return [what for what, is_lost in lost.items() if is_lost]


def _as_integers(picture: Picture, target: Format, notices: list[str]) -> Picture:
    pixels = picture.pixels
    profile = picture.profile
    floats = pixels.dtype.kind == "f"
    cut = floats or (pixels.dtype != np.uint8 and target.writes == "8 bits")
    notices += range_notices(picture)
    # Linear light would band in 8 bits, and a WebP has three colours even if they are all grey.
    if (cut and profiles.is_linear(profile)) or (
        target.name == "WebP" and profiles.fits(profile, 1)
    ):
        pixels = to_srgb(picture)
        profile = None
        notices.append("The colours were converted to sRGB.")
    else:
        pixels = in_unit_range(picture)
    if cut:
        kept, formats = ("floats", ".tif or .exr") if floats else ("16 bits", ".png or .tif")
        notices.append(f"The {target.name} has 8 bits. To keep the {kept}, write {formats}.")
        pixels = to_dtype(pixels, np.uint8)
    return picture.model_copy(update={"pixels": pixels, "profile": profile})


def _as_light(picture: Picture, target: Format, is_map: bool, notices: list[str]) -> Picture:
    """Floats without a profile are taken to be linear already."""
    values = to_float(picture.pixels).copy()
    profile = picture.profile
    colour = colour_of(values)
    own_primaries = target.name == "EXR" and picture.details.chromaticities
    if profile is not None and profiles.fits(profile, values.shape[2]):
        if not own_primaries and profile != profiles.linear_profile(grey=values.shape[2] < 3):
            colour[...] = profiles.converted(colour, profile, linear=True)
            notices.append("The colours were converted to linear light with sRGB's primaries.")
    elif picture.pixels.dtype.kind == "u" and not is_map:
        colour[...] = profiles.to_light(colour)
        notices.append("The colours were converted to linear light.")
    if target.name != "EXR" and colour.min() < -1e-3:
        notices.append(f"{target.name} has no negative values, so they became zero.")
    return picture.model_copy(update={"pixels": values})


def data_url(data: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
