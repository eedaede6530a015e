"""Writing images, with their depth, alpha and colour profile where the format has room."""

import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from synthcore.core.errors import InputError
from synthcore.core.files import atomic_write
from synthcore.media.pixels import squeeze_grey, to_channels, to_dtype, with_channel_axis

SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff")
_PNG_HEADER = 33  # The signature and the IHDR chunk.


def encode_image(
    image: np.ndarray, suffix: str = ".png", profile: bytes | None = None, *, quality: int = 95
) -> bytes:
    """Return the file for an image. Floats are written with 8 bits. `quality` is JPEG's."""
    suffix = suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"Cannot write {suffix or 'such'} files. Use {', '.join(SUFFIXES)}.")
    pixels = with_channel_axis(image if image.dtype.kind == "u" else to_dtype(image, np.uint8))
    channels = pixels.shape[2]
    if suffix == ".png":
        return _encode_png(pixels, profile)
    file = io.BytesIO()
    if suffix in (".tif", ".tiff"):
        tifffile.imwrite(
            file,
            squeeze_grey(pixels),
            photometric="rgb" if channels >= 3 else "minisblack",
            planarconfig="contig" if channels > 1 else None,
            extrasamples=["unassalpha"] if channels in (2, 4) else None,
            compression="zlib",
            iccprofile=profile,
            metadata=None,
        )
    elif suffix == ".webp":
        flat = Image.fromarray(squeeze_grey(to_dtype(pixels, np.uint8)))
        flat.save(file, "WEBP", lossless=True, exact=True, icc_profile=profile)
    else:
        opaque = to_channels(to_dtype(pixels, np.uint8), 3 if channels >= 3 else 1)
        flat = Image.fromarray(squeeze_grey(opaque))
        flat.save(file, "JPEG", quality=quality, subsampling=0, icc_profile=profile)
    return file.getvalue()


def write_file(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there."""
    try:
        with atomic_write(path) as file:
            file.write(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _encode_png(pixels: np.ndarray, profile: bytes | None) -> bytes:
    data = bytes(imagecodecs.png_encode(np.ascontiguousarray(squeeze_grey(pixels)), level=3))
    if profile is None:
        return data
    body = b"iCCPICC profile\0\0" + zlib.compress(profile)
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    return data[:_PNG_HEADER] + chunk + data[_PNG_HEADER:]
