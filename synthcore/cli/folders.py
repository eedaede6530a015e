"""A folder of photos: which files are the photos, and which masks belong to each."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from synthcore.media.pictures.reading import is_meant_as_image

KINDS = "mask", "avoid", "guide"
_HEAD = 512  # bytes
_MOST_NAMED = 5


@dataclass(frozen=True)
class Folder:
    masks: dict[Path, dict[str, list[Path]]]  # For each photo, its files of each kind.
    notices: tuple[str, ...]

    @classmethod
    def read(cls, folder: Path, sources: Mapping[str, Path], output: Path) -> "Folder":
        """Read a folder and those within it, but for the `output` and the folders of masks.

        `sources` has a file for all photos, or a folder of them, for some kinds of mask. Such a
        folder has the same subfolders as the photos.
        """
        passed_over = {path.resolve() for path in (output, *sources.values())}
        masks: dict[Path, dict[str, list[Path]]] = {}
        skipped: list[Path] = []
        unmasked: list[Path] = []

        def skip_unreadable(error: OSError) -> None:
            skipped.append(Path(error.filename))

        for parent, names, _ in os.walk(folder, onerror=skip_unreadable):
            place = Path(parent)
            inner = [
                place / name for name in sorted(names) if not name.startswith((".", "__MACOSX"))
            ]
            inner = [path for path in inner if path.resolve() not in passed_over]
            skipped.extend(filter(Path.is_symlink, inner))  # The walk does not follow those.
            names[:] = [path.name for path in inner]
            own = {
                kind: source / place.relative_to(folder) if source.is_dir() else source
                for kind, source in sources.items()
            }
            if place != folder and "mask" in own and not own["mask"].exists():
                unmasked.append(place)
                continue
            if place != folder:
                own = {kind: source for kind, source in own.items() if source.exists()}
            found, others = _photos_in(place, own)
            masks |= found
            skipped.extend(others)
        notices = (
            f"Skipped {what}: {_listed(paths, folder)}."
            for what, paths in (
                ("what is neither a photo nor a mask of one", skipped),
                ("the folders that have no folder of masks", unmasked),
            )
            if paths
        )
        return cls(masks, tuple(notices))


def _listed(paths: list[Path], folder: Path) -> str:
    names = [path.relative_to(folder).as_posix() for path in paths[:_MOST_NAMED]]
    return ", ".join(names) + (", …" if len(paths) > _MOST_NAMED else "")


def _photos_in(
    folder: Path, sources: Mapping[str, Path]
) -> tuple[dict[Path, dict[str, list[Path]]], list[Path]]:
    """Return the photos of one folder with their masks, and the files that are neither."""
    shared = {source.resolve() for source in sources.values()}
    files = [path for path in _files(folder) if path.resolve() not in shared]
    images = list(filter(_is_image, files))
    beside = {kind for kind, source in sources.items() if source.resolve() == folder.resolve()}
    names = {name for path in images for name in _names(path)}
    owners = {owner[0] for path in images if (owner := _owner(path, sources))}
    photos = list[Path]()
    skipped = sorted(set(files) - set(images))
    for path in images:
        owner = _owner(path, sources)
        if owner and owner[0] in names:
            continue
        stray = owner and owner[1] in beside and not _names(path) & owners
        (skipped if stray else photos).append(path)
    indices = {kind: _index(s, kind, kind in beside) for kind, s in sources.items() if s.is_dir()}
    masks = {
        photo: {
            kind: _matches(photo, indices[kind]) if kind in indices else [source]
            for kind, source in sources.items()
        }
        for photo in photos
    }
    return masks, skipped


def _files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))


def _is_image(path: Path) -> bool:
    head = b""
    with suppress(OSError), path.open("rb") as file:
        head = file.read(_HEAD)
    return is_meant_as_image(path.name, head)


def _names(photo: Path) -> set[str]:
    return {photo.stem.lower(), photo.name.lower()}


def _owner(path: Path, kinds: Iterable[str]) -> tuple[str, str] | None:
    """Return the photo's name and the kind that a name like `photo_mask001.png` gives."""
    named = "|".join({*KINDS, *kinds})
    match = re.fullmatch(rf"(.+)[_. -]({named})(?:[_. -]?\d+| ?\(\d+\))?", path.stem.lower())
    return (match[1], match[2]) if match else None


def _index(folder: Path, kind: str, beside: bool) -> dict[tuple[str, bool], list[Path]]:
    """Return masks by their photo's name, and by whether their own name says what they are."""
    index = defaultdict(list)
    for path in filter(_is_image, _files(folder)):
        if (owner := _owner(path, [kind])) and owner[1] == kind:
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
