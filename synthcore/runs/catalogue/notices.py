"""Passing on to a result how its pictures and masks were read, the same for every method."""

from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

from synthcore.assessment.single.model import NamedPicture
from synthcore.core.progress import Progress
from synthcore.core.records import Record
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.pictures.pixels import Picture, srgb_notices
from synthcore.methods.texture.result import MaterialMap

R = TypeVar("R", bound=Record)
_ROLES = {"examples": "example", "styles": "style", "start": "starting picture"}


def noting(steps: Progress[R], inputs: Mapping[str, object], kept: Collection[str]) -> Progress[R]:
    """Run a method, and put its inputs' notices before those of its result.

    The inputs that are `kept` stay in their own colours and range. It takes the others as sRGB.
    """
    result = yield from steps
    own = getattr(result, "notices", None)
    if own is None or not (read := list(_notices(inputs, kept))):
        return result
    return result.model_copy(update={"notices": tuple(dict.fromkeys((*read, *own)))})


def _notices(inputs: Mapping[str, object], kept: Collection[str]) -> Iterator[str]:
    for name, value in inputs.items():
        records = value if isinstance(value, list | tuple) else [value]
        for number, record in enumerate(records, 1):
            role = _ROLES.get(name, name)
            role = f"{role.capitalize()} {number}" if len(records) > 1 else f"The {role}"
            match record:
                case Marks(notices=notices) | Use(marks=Marks(notices=notices)):
                    yield from notices
                case MaterialMap(name=own, picture=picture):
                    yield from _about(f"The {own} map", picture, name in kept)
                case NamedPicture(name=own, picture=picture):
                    yield from _about(own, picture, name in kept)
                case Picture():
                    yield from _about(role, record, name in kept)


def _about(role: str, picture: Picture, kept: bool) -> list[str]:
    return [f"{role}: {n}" for n in (*picture.notices, *(() if kept else srgb_notices(picture)))]
