"""CIFAR's binary batches: for each image one or two label bytes, and three planes of 32×32."""

from collections.abc import Iterator

import numpy as np

from synthcore.media.collections.formats.table import Item
from synthcore.media.pictures.formats.table import format_of
from synthcore.media.sources import File

_PLANES = 3 * 32 * 32
_CLASSES = (10,), (20, 100)  # CIFAR-10's, and the coarse and fine ones of CIFAR-100.


def is_cifar(file: File) -> bool:
    """A batch has no signature, so one that also passes for an image must be named `.bin`."""
    named = ".bin" in file.name.lower()
    return _records(file.data) is not None and (named or format_of(file.data) is None)


def read_items(file: File) -> Iterator[Item]:
    records = _records(file.data)
    assert records is not None
    labels = [str(label) for label in records[:, -_PLANES - 1]]
    notice = f"Took {file.name} for a batch of CIFAR."
    yield Item(records[:, -_PLANES:].reshape(-1, 3, 32, 32), labels, notices=(notice,))


def _records(data: bytes) -> np.ndarray | None:
    for classes in _CLASSES:
        if data and len(data) % (length := len(classes) + _PLANES) == 0:
            records = np.frombuffer(data, np.uint8).reshape(-1, length)
            if (records[:, : len(classes)] < classes).all() and records.any():
                return records
    return None
