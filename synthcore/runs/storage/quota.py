"""Keeping the store within its quota. Shared runs, and what they need, are never evicted."""

import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from synthcore.core.errors import BusyError
from synthcore.core.settings import settings, variable
from synthcore.runs.storage.store import RunStore

_FRESH = 600  # Seconds for which an input that no run uses may still be on somebody's page.
_HEADROOM = 0.9
_SHARED = 0.8  # Of the store, so that new runs always have room.


def evict(store: RunStore, under_way: Collection[str] = (), coming: float = 0) -> bool:
    """Remove what has gone unused the longest, until the rest fits with some bytes to come.

    Returns whether it does.
    """
    quota = settings().store_mb * 1e6 - coming
    own = {run_id: sum(map(_size, store.folder(run_id).glob("*.*"))) for run_id in store.runs()}
    blobs = {path: _size(path) for path in store.blobs()}
    total = sum(own.values()) + sum(blobs.values())
    if total <= quota:
        return True
    needs = {run_id: store.files(run_id) for run_id in own}
    users = Counter(path for paths in needs.values() for path in paths) + Counter(store.samples())

    def is_unused(blob: Path) -> bool:
        return not users[blob] and _changed(blob) < time.time() - _FRESH

    unused = list(filter(is_unused, blobs))
    store.remove((), unused)
    total -= sum(blobs[path] for path in unused)
    kept = {*under_way, *(run_id for run_id in own if store.is_marked(run_id, "shared"))}
    oldest = sorted(own.keys() - kept, key=lambda run_id: _changed(store.folder(run_id) / "used"))
    staying = {path for path in blobs if path.exists() and _changed(path) >= time.time() - _FRESH}
    staying |= {path for run_id in kept & own.keys() for path in needs[run_id] if path in blobs}
    if sum(blobs[path] for path in staying) + sum(own.get(run_id, 0) for run_id in kept) > quota:
        return False  # Evicting every other run would not make room.
    while total > _HEADROOM * quota:
        # A run that another one reads goes only after that one.
        free = (run_id for run_id in oldest if users[store.folder(run_id) / "request.json"] <= 1)
        if (run_id := next(free, None)) is None:
            break
        oldest.remove(run_id)
        users.subtract(needs[run_id])
        unused = [path for path in needs[run_id] if path in blobs and is_unused(path)]
        store.remove([run_id], unused)
        total -= own[run_id] + sum(blobs[path] for path in unused)
    return total <= quota


def check_sharing(store: RunStore, run_id: str, own: Collection[str] = ()) -> None:
    """Refuse to keep one more run for good, past the server's room or its sharer's `own` room."""
    shared = [each for each in store.runs() if store.is_marked(each, "shared")]
    for runs, megabytes, setting, whose in (
        (shared, _SHARED * settings().store_mb, "store_mb", "The shared runs on this server"),
        (own, settings().max_shared_mb_each, "max_shared_mb_each", "Your shared runs"),
    ):
        paths = set[Path]().union(*map(store.files, {*runs, run_id})) - store.samples()
        if sum(map(_size, paths)) > megabytes * 1e6:
            raise BusyError(
                f"{whose} would take more than {megabytes:,.0f} MB ({variable(setting)}). "
                "Withdrawing a link makes room."
            )


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _changed(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0.0
