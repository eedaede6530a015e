"""The files inside folders and archives, within the limits. Nothing is written to disk."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from synthcore.core.errors import InputError
from synthcore.core.limits import check_entries, check_expanded_size, check_file_size
from synthcore.media.collections.formats import table
from synthcore.media.collections.formats.compression import unpacked as unpacked
from synthcore.media.pictures.formats.table import PYTORCH
from synthcore.media.sources import File, FileSource

_UTF8_NAMES = 0x800
_LITTER = ("__macosx", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Entry:
    """A file that has not been read yet. Its folders are only names."""

    folders: tuple[str, ...]
    name: str
    read: Callable[[], bytes]
    label: str = ""  # Where the archive gives one.

    @property
    def path(self) -> str:
        return "/".join((*self.folders, self.name))


def list_entries(sources: Sequence[FileSource]) -> list[Entry]:
    """List single files and those in folders and archives, without what systems leave about."""
    entries: list[Entry] = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and os.path.isdir(source):
            entries += _folder(Path(source))
            continue
        file = File.open(source)
        if archive := table.format_of(file, table.ARCHIVES):
            entries += archive.read(file)
        else:
            entries += entry_at(file.name, partial(bytes, file.data))
    return entries


def entry_at(path: str, read: Callable[[], bytes], label: str = "") -> Iterator[Entry]:
    """Yield the entry for a path, unless it is hidden or litter."""
    parts = [part for part in re.split(r"[/\\]", path) if part not in ("", ".", "..")]
    if parts and not any(part.startswith(".") or part.lower() in _LITTER for part in parts):
        yield Entry(tuple(parts[:-1]), parts[-1], read, label)


def _folder(root: Path) -> Iterator[Entry]:
    paths: list[Path] = []
    for folder, _, names in os.walk(root):
        paths += (Path(folder, name) for name in names)
        check_entries(root.name, len(paths))
    top = root.resolve().name.lstrip(".")
    for path in sorted(paths):
        if path.is_file():
            yield from entry_at(f"{top}/{path.relative_to(root).as_posix()}", partial(_read, path))


def _read(path: Path) -> bytes:
    return File.open(path).data


def zip_entries(file: File) -> Iterator[Entry]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{file.name} is damaged or cut short.") from None
    members = archive.infolist()
    check_entries(file.name, len(members))
    check_expanded_size(file.name, sum(member.file_size for member in members))
    names = {member.filename for member in members}
    if any(n.endswith("/data.pkl") and n.replace("data.pkl", "version") in names for n in names):
        raise InputError(f"{file.name} {PYTORCH}")
    if "xl/workbook.xml" in names:
        raise InputError(f"{file.name} is an Excel workbook. Save its sheet as CSV.")
    top = Path(file.name).stem.lstrip(".")
    for member in sorted(members, key=lambda member: member.filename):
        if member.filename and not member.is_dir():
            yield from entry_at(f"{top}/{_name(member)}", partial(_extract, archive, member))


def _name(member: zipfile.ZipInfo) -> str:
    """Return a member's name. macOS writes UTF-8 without saying so."""
    try:
        declared = member.flag_bits & _UTF8_NAMES
        return member.filename if declared else member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if not member.filename.endswith(".npy"):  # The arrays of an .npz may be as large as it allows.
        check_file_size(_name(member), member.file_size)
    if member.flag_bits & 1:
        raise InputError(f"{_name(member)} is protected by a password.")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size)  # Never more than the header owned up to.
    except Exception as error:  # Each compression method has its own type.
        raise InputError(f"{_name(member)} is damaged or cut short.") from error
