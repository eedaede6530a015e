"""Every kind of file that holds many images: how it is known, and where its reader is.

An archive's reader lists `Entry`s. Any other gives `Item`s. A reader is imported when needed.
"""

import pkgutil
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from synthcore.media.sources import File

_HEAD = 512  # bytes


@dataclass(frozen=True)
class Item:
    """An array, or one image file, with the label and the split of each image if it has them."""

    content: np.ndarray | File
    labels: list[str] | None = None
    splits: list[str] | None = None
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Format:
    name: str
    signature: bytes | str  # A pattern for the start of the file, or a function that tells.
    reader: str

    def holds(self, file: File) -> bool:
        if isinstance(self.signature, str):
            return bool(_function(self.signature)(file))
        return bool(re.match(self.signature, file.data[:_HEAD], re.S))

    def read(self, file: File) -> Iterable[Any]:
        return _function(self.reader)(file)


ARCHIVES = (
    Format("zip", rb"PK(\x03\x04|\x05\x06)", "archives:zip_entries"),
    Format("tar", "tars:is_tar", "tars:tar_entries"),
)
STACKS = (
    Format("NumPy", rb"\x93NUMPY", "arrays:read_items"),
    Format("Parquet", rb"PAR1", "parquet:read_items"),
    Format("CIFAR", "cifar:is_cifar", "cifar:read_items"),
    Format("IDX", rb"\0\0[\x08\x09\x0b-\x0e][\x01-\x04].", "arrays:read_items"),
    Format("pickle", rb"\x80[\x02-\x05]", "arrays:read_items"),
    Format("CSV", "delimited:is_table", "delimited:read_items"),
)


def format_of(file: File, formats: Iterable[Format]) -> Format | None:
    return next((each for each in formats if each.holds(file)), None)


@cache
def _function(name: str) -> Callable[[File], Any]:
    return pkgutil.resolve_name(f"{__package__}.{name}")
