"""Images that Pillow decodes without loss, and what the other codecs need of it."""

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pillow_heif
from PIL import Image

from synthcore.core.limits import check_pixels
from synthcore.core.settings import settings
from synthcore.media.pictures import profiles
from synthcore.media.pictures.formats.decoded import Decoded
from synthcore.media.pictures.formats.tags import take_tags
from synthcore.media.pictures.pixels import squeeze_grey, to_dtype
from synthcore.media.sources import File

_PARTS = {"MPO": "pictures", "HEIF": "pictures", "TIFF": "pages"}
DAMAGED_TAGS = "Its metadata is damaged, and was ignored."

pillow_heif.register_heif_opener()


def decode(file: File) -> Decoded:
    with opened(file, "BMP", "GIF", "TGA") as image:
        decoded = decode_image(image)
        if image.format == "TGA" and image.mode == "RGBA" and not decoded.pixels[..., 3].any():
            decoded.pixels = decoded.pixels[..., :3]  # Many writers leave the fourth byte unused.
            decoded.note_unused_channels(1)
        return decoded


def opened(file: File, *formats: str) -> Image.Image:
    """Read a header, and refuse what is too large."""
    if Image.MAX_IMAGE_PIXELS is not None:  # Pillow's own guard must not undercut the setting.
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, int(settings().max_megapixels * 1e6))
    try:
        image = Image.open(io.BytesIO(file.data), formats=formats)
    except Image.DecompressionBombError as error:
        check_pixels(file.name, int(re.findall(r"\d+", str(error))[0]), 1)
        raise
    check_pixels(file.name, *image.size)
    return image


def decode_image(
    image: Image.Image, pixels: np.ndarray | None = None, *, alone: bool = False
) -> Decoded:
    """Return an image with its tags. Another codec may have decoded its `pixels`.

    Unless it stands `alone`, a notice tells of the frames after it.
    """
    if pixels is None:
        image.load()
    profile = image.info.get("icc_profile")
    if pixels is None and image.mode in ("CMYK", "LAB"):
        decoded = Decoded(np.asarray(profiles.print_to_srgb(image, profile)))
        decoded.notices.append(f"Its {image.mode} colours were converted to sRGB.")
    else:
        decoded = Decoded(_pixels(image) if pixels is None else pixels, profile or None)
    exif: dict[int, Any] = {}
    try:
        exif = dict(image.getexif())
    except Exception:  # Any error of a parser, on data that the pixels do not need.
        decoded.notices.append(DAMAGED_TAGS)
    take_tags(decoded, exif, image.info)
    if not alone:
        with suppress(Exception):  # Damage after the first frame.
            count = getattr(image, "n_frames", 1)
            decoded.note_others(count, _PARTS.get(image.format or "", "frames"))
    return decoded


def to_image(pixels: np.ndarray) -> Image.Image:
    return Image.fromarray(squeeze_grey(to_dtype(pixels, np.uint8)))


def _pixels(image: Image.Image) -> np.ndarray:
    if image.mode.startswith("I"):
        return np.asarray(image).clip(0, 65535).astype(np.uint16)
    if image.mode == "F":
        return np.asarray(image)
    if image.mode in ("La", "RGBa"):
        return np.asarray(image.convert(image.mode.upper()))
    grey = image.mode in ("1", "L", "LA")
    if image.mode in ("P", "PA"):
        colours = np.asarray(image.convert("RGB"))
        grey = bool((colours == colours[..., :1]).all())
    if image.has_transparency_data:
        return np.asarray(image.convert("RGBA"))[..., [0, 3] if grey else slice(None)]
    return np.asarray(image.convert("L" if grey else "RGB"))
