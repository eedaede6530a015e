"""A folder of photos: which files are the photos, and which masks belong to each."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from synthcore.media.pictures.reading import is_meant_as_image

KINDS = "mask", "avoid", "guide"
_MASK_NAME = re.compile(rf"(.+)[_. -]({'|'.join(KINDS)})(?:[_. -]?\d+| ?\(\d+\))?")
_HEAD = 512  # bytes


@dataclass(frozen=True)
class Folder:
    masks: dict[Path, dict[str, list[Path]]]  # For each photo, its files of each kind.
    notices: tuple[str, ...]

    @classmethod
    def read(cls, folder: Path, sources: Mapping[str, Path]) -> "Folder":
        """`sources` has a file for all photos, or a folder of them, for some of the `KINDS`."""
        shared = {source.resolve() for source in sources.values()}
        files = [path for path in _files(folder) if path.resolve() not in shared]
        images = list(filter(_is_image, files))
        beside = {kind for kind, source in sources.items() if source.resolve() == folder.resolve()}
        names = {name for path in images for name in _names(path)}
        owners = {owner[0] for path in images if (owner := _owner(path))}
        photos, skipped = list[Path](), sorted(set(files) - set(images))
        for path in images:
            owner = _owner(path)
            if owner and owner[0] in names:
                continue
            stray = owner and owner[1] in beside and not _names(path) & owners
            (skipped if stray else photos).append(path)
        indices = {
            kind: _index(s, kind, kind in beside) for kind, s in sources.items() if s.is_dir()
        }
        masks = {
            photo: {
                kind: _matches(photo, indices[kind]) if kind in indices else [source]
                for kind, source in sources.items()
            }
            for photo in photos
        }
        listed = ", ".join(path.name for path in skipped[:5]) + ", …" * (len(skipped) > 5)
        notice = f"Skipped what is neither a photo nor a mask of one: {listed}."
        return cls(masks, (notice,) * bool(skipped))


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))


def _is_image(path: Path) -> bool:
    head = b""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(_HEAD)
    return is_meant_as_image(path.name, head)


def _names(photo: Path) -> set[str]:
    return {photo.stem.lower(), photo.name.lower()}


def _owner(path: Path) -> tuple[str, str] | None:
    """Return the photo's name and the kind that a name like `photo_mask001.png` gives."""
    match = _MASK_NAME.fullmatch(path.stem.lower())
    return (match[1], match[2]) if match else None


def _index(folder: Path, kind: str, beside: bool) -> dict[tuple[str, bool], list[Path]]:
    """Return masks by their photo's name, and by whether their own name says what they are."""
    index = defaultdict(list)
    for path in filter(_is_image, _files(folder)):
        if (owner := _owner(path)) and owner[1] == kind:
            index[owner[0], True].append(path)
        if not beside:  # There, that name is another photo's.
            index[path.stem.lower(), False].append(path)
    return index


def _matches(photo: Path, index: Mapping[tuple[str, bool], list[Path]]) -> list[Path]:
    named, plain = (
        sorted(path for name in _names(photo) for path in index.get((name, says), ()))
        for says in (True, False)
    )
    return named or plain[:1]
