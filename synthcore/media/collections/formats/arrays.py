"""Stacks of images in array files, and what their shape and range mean. Nothing is unpickled."""

import io
import math
import re
import struct
import tokenize
from collections.abc import Iterator

import numpy as np

from synthcore.core.errors import InputError
from synthcore.media.collections.formats.ranges import ValueRange, rescaled
from synthcore.media.collections.formats.table import Item
from synthcore.media.pictures.formats.table import refusal_of
from synthcore.media.sources import File

_IDX_TYPES = {8: ">u1", 9: ">i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}
_STATISTICS = re.compile(
    r"(?<![a-z])(sigma|cov|covariance|feat(ure)?s?|embeddings?|latents?|logits?|activations?)(?![a-z])",
    re.I,
)


def read_items(file: File) -> Iterator[Item]:
    if reason := refusal_of(file.data):
        raise InputError(f"{file.name} {reason}")
    if (array := read_array(file)) is not None:
        yield Item(array)


def is_statistics(array: np.ndarray, name: str) -> bool:
    """Tell a covariance, or rows of features, from flat images. Their side may be a square too."""
    if array.ndim != 2 or array.dtype.kind != "f" or not array.size:
        return False
    if len(array) == array.shape[1] > 1 and np.allclose(array, array.T, 1e-3, 1e-6):
        return True
    found = _STATISTICS.search(name)  # Tables often call their pixels features, too.
    if found is None:
        return False
    return not found[0].lower().startswith("feat") or array.shape[1] % 64 == 0


def read_array(file: File) -> np.ndarray | None:
    """Return the array in a .npy or IDX file, or None for a file of another kind."""
    data = file.data
    try:
        if data.startswith(b"\x93NUMPY"):
            stream = io.BytesIO(data)
            old = np.lib.format.read_magic(stream) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read(stream)
            offset = stream.tell()
        elif len(data) > 4 and data[:2] == b"\0\0" and data[2] in _IDX_TYPES and 1 <= data[3] <= 4:
            shape = struct.unpack_from(f">{data[3]}I", data, 4)
            fortran = False
            dtype = np.dtype(_IDX_TYPES[data[2]])
            offset = 4 + 4 * data[3]
        elif data[:1] == b"\x80" and data[1:2] in b"\2\3\4\5":
            raise InputError(f"{file.name} is a pickle, which is never opened. Save it as .npy.")
        else:
            return None
        if dtype.hasobject:
            raise InputError(f"{file.name} holds Python objects, which are never opened.")
        values = np.frombuffer(data, dtype, math.prod(shape), offset)
        array = values.reshape(shape, order="F" if fortran else "C")
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError, struct.error, SyntaxError, tokenize.TokenError):
        raise InputError(f"{file.name} is damaged or cut short.") from None
    return array.astype(dtype.newbyteorder("="), copy=False)


def as_images(
    array: np.ndarray, name: str, value_range: ValueRange | None = None
) -> tuple[np.ndarray, str]:
    """Return N×H×W×C images, and a sentence that says how the array was read."""
    if array.dtype.kind not in "buif" or not array.size:
        raise InputError(f"{name} holds no images: it is {array.dtype} of shape {array.shape}.")
    if is_statistics(array, name):
        raise InputError(f"{name} holds no images: it is statistics, of shape {array.shape}.")
    images, layout = _arrange(array, name)
    images, scale = rescaled(images, name, value_range)
    count, height, width, _ = images.shape
    reading = f"Read {name} as {count:,} images of {width}×{height} ({layout}, values {scale})."
    return np.ascontiguousarray(images), reading


def _arrange(array: np.ndarray, name: str) -> tuple[np.ndarray, str]:
    shape = array.shape
    if array.ndim == 2 and (side := math.isqrt(shape[1])) ** 2 == shape[1]:
        return array.reshape(-1, side, side, 1), "flat squares"
    if array.ndim == 3 and shape[2] > 4:
        return array[..., None], "N×H×W"
    if array.ndim == 4 and shape[3] <= 4 < shape[1]:
        return array, "N×H×W×C"
    if array.ndim == 4 and shape[1] <= 4 < shape[3]:
        return array.transpose(0, 2, 3, 1), "N×C×H×W"
    raise InputError(
        f"Cannot tell how {name}, of shape {shape}, holds images. "
        "Give N×H×W, N×H×W×C, N×C×H×W, or one flat grey square a row."
    )
