"""Records as .npz files: their arrays, and one JSON tree that says where each belongs."""

import hashlib
import json
import zipfile
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from synthcore.core.errors import StoreError
from synthcore.core.records import Record

FORMAT = 1
R = TypeVar("R", bound=Record)


def check_format(found: object) -> None:
    if not isinstance(found, int) or found > FORMAT:
        raise StoreError(f"This run has format {found}, from a newer release. Update synthcore.")


def save(record: Record, file: BinaryIO) -> None:
    np.savez(file, allow_pickle=False, **_flatten(record))


def digest(record: Record) -> str:
    """Return a name that depends on the record's content alone."""
    content = hashlib.sha256()
    for array in _flatten(record).values():
        content.update(f"{array.dtype.str}{array.shape}".encode())
        content.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return content.hexdigest()[:32]


def load(path: Path, kind: type[R]) -> R:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:

            def restore(node: dict[str, Any]) -> Any:
                if "$array" in node:
                    return arrays[node["$array"]]
                return arrays[node["$bytes"]].tobytes() if "$bytes" in node else node

            tree = json.loads(arrays["tree"].tobytes(), object_hook=restore)
        check_format(tree["format"])
        return kind.model_validate(tree["record"])
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise StoreError("A file of this run is missing or damaged.") from error


def _flatten(record: Record) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}

    def set_aside(value: np.ndarray | bytes) -> dict[str, str]:
        name = f"a{len(arrays)}"
        arrays[name] = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
        return {"$bytes" if isinstance(value, bytes) else "$array": name}

    tree = json.dumps({"format": FORMAT, "record": record.model_dump()}, default=set_aside)
    return {"tree": np.frombuffer(tree.encode(), np.uint8), **arrays}
