"""Remembering costly figures by the content that they came from. No pixels are kept."""

import hashlib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from cachetools import LRUCache

from synthcore.core.files import atomic_write
from synthcore.core.progress import Progress
from synthcore.core.settings import settings
from synthcore.media.collections.collection import Collection

Arrays = dict[str, np.ndarray]
_MOST_BYTES = 100e6  # In memory, and again on disk.
_recent = LRUCache[str, Arrays](_MOST_BYTES, lambda found: sum(a.nbytes for a in found.values()))
_digests = WeakKeyDictionary[Collection, str]()
_shared = ContextVar("shared", default=False)


@contextmanager
def shared() -> Iterator[None]:
    """Keep all that is computed within a block on disk, for the other workers."""
    token = _shared.set(True)
    try:
        yield
    finally:
        _shared.reset(token)


def remembered(
    steps: Progress[Arrays], *subject: object, lasting: bool = False
) -> Progress[Arrays]:
    """Take the steps, unless their result for this subject is known. A `lasting` one is on disk."""
    key = digest(_code(), *subject)
    path, lasting = settings().cache / "scores" / f"{key}.npz", lasting or _shared.get()
    found = _recent.get(key) or (_read(path) if lasting else None)
    if found is None:
        found = yield from steps
    with suppress(ValueError):  # It is too large.
        _recent[key] = found
    if lasting and not path.exists():
        _write(path, found)
    return {name: array.copy() for name, array in found.items()}


forget = _recent.clear


def digest(*parts: object) -> str:
    """Return a name for the content of arrays, collections and plain values."""
    content = hashlib.sha256()
    for part in parts:
        if isinstance(part, Collection):
            if part not in _digests:
                _digests[part] = digest(part.images, part.labels, part.held_out)
            content.update(_digests[part].encode())
        elif isinstance(part, np.ndarray):
            content.update(f"{part.dtype.str}{part.shape}".encode())
            content.update(np.ascontiguousarray(part).data)
        else:
            content.update(repr(part).encode())
    return content.hexdigest()[:32]


@cache
def _code() -> str:
    """What another release computed may differ."""
    return digest(*(file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))))


def _read(path: Path) -> Arrays | None:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            found = dict(arrays)
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        with suppress(OSError):
            path.unlink()
        return None
    with suppress(OSError):
        path.touch()
    return found


def _write(path: Path, found: Arrays) -> None:
    """Add a file, and drop those longest unused. A cache that cannot be written costs only time."""
    with suppress(OSError):
        with atomic_write(path, durable=False) as file:
            np.savez(file, allow_pickle=False, **found)
        room = _MOST_BYTES
        files = ((each.stat(), each) for each in path.parent.glob("*.npz"))
        for status, each in sorted(files, key=lambda pair: -pair[0].st_mtime):
            if (room := room - max(status.st_size, 100_000)) < 0:  # So, at most 1,000 files.
                each.unlink()
