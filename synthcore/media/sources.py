"""A named file, from a path or from an upload."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from synthcore.core.errors import InputError
from synthcore.core.limits import check_file_size


@dataclass(frozen=True)
class File:
    """The contents of a file. Its name is only ever shown, and never used as a path."""

    name: str
    data: bytes

    @classmethod
    def open(cls, source: "FileSource") -> "File":
        if isinstance(source, File):
            check_file_size(source.name, len(source.data))
            return source
        if isinstance(source, bytes):
            return cls.open(cls("The file", source))
        path = Path(source)
        try:
            check_file_size(path.name, path.stat().st_size)
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None


FileSource: TypeAlias = File | bytes | str | os.PathLike[str]
