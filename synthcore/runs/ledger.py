"""Whose runs are whose, which are shared, and what deleting one removes.

Each fact is one small file, so that servers can share a store with no database.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from synthcore.runs.codec import FORMAT
from synthcore.runs.store import RunStore

SERVER = "0" * 32  # The owner of the pages' opening examples.


class Entry(BaseModel, frozen=True):
    format: int = FORMAT
    run: str
    role: Literal["maker", "guest"]  # A guest first came to the run by its link.
    page: str = ""  # Empty for a run behind a figure.
    time: float = 0.0


class Ledger:
    def __init__(self, store: RunStore) -> None:
        self._store = store

    def note(
        self, owner: str, run_id: str, role: Literal["maker", "guest"], page: str = ""
    ) -> Entry:
        """Record that somebody used a run. Their first role stays. A guest makes it shared."""
        path = self._path(owner, run_id)
        known = self._read(path)
        entry = Entry(
            run=run_id,
            role=known.role if known else role,
            page=page or (known.page if known else ""),
        )
        self._store.write(path, entry.model_dump_json(exclude={"time"}).encode())
        self._store.mark(run_id, f"makers/{owner}" if entry.role == "maker" else "shared")
        self._store.mark(run_id, "used")
        return entry

    def share(self, run_id: str) -> None:
        """Keep a run, and all that it needs, from being evicted."""
        if self._store.has(run_id):
            self._store.mark(run_id, "shared")

    def entries(self, owner: str) -> list[Entry]:
        """Return somebody's runs, the latest first."""
        entries = []
        for path in self._path(owner, SERVER).parent.glob("[!.]*"):
            if (entry := self._read(path)) and self._store.has(entry.run):
                entries.append(entry)
            else:
                path.unlink(missing_ok=True)
        return sorted(entries, key=lambda entry: -entry.time)

    def makers(self, run_id: str) -> set[str]:
        return {path.name for path in self._store.folder(run_id).glob("makers/[!.]*")}

    def delete(self, owner: str, run_ids: Collection[str]) -> set[str]:
        """Take runs off somebody's list, and remove those that nobody else made. Returns these.

        With a run go the figures computed for it, and the inputs that no other run needs.
        """
        store, entries = self._store, self.entries(owner)
        chosen = {entry.run for entry in entries if entry.run in run_ids}
        inputs = {path for run_id in chosen for path in store.files(run_id)} - store.samples()
        behind = {e.run for e in entries if not e.page and store.files(e.run) & inputs} - chosen
        removable = {run for run in chosen | behind if self.makers(run) == {owner}}
        needed = {path for run in set(store.runs()) - removable for path in store.files(run)}
        removed = {
            run
            for run in removable
            if store.folder(run) / "request.json" not in needed or run in chosen
        }
        for run_id in chosen | removed:
            self._path(owner, run_id).unlink(missing_ok=True)
            (store.folder(run_id) / "makers" / owner).unlink(missing_ok=True)
        paths = {path for run_id in removed for path in store.files(run_id)}
        store.remove(removed, (paths & set(store.blobs())) - needed - store.samples())
        return removed & chosen

    def _path(self, owner: str, run_id: str) -> Path:
        return (
            self._store.home
            / "visitors"
            / self._store.folder(owner).name
            / self._store.folder(run_id).name
        )

    def _read(self, path: Path) -> Entry | None:
        with suppress(OSError, ValueError):
            entry = Entry.model_validate_json(path.read_bytes())
            return entry.model_copy(update={"time": path.stat().st_mtime})
        return None
