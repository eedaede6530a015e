"""What is kept whole: all that is marked, and as many of the subjects as fit."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from synthcore.core.errors import InputError
from synthcore.methods.recompose.parameters import Shape

_MOST_MARKED = 60  # Separate things. More are kept together.


@dataclass(frozen=True)
class Kept:
    things: list[np.ndarray]  # A mask over the photo for each.
    unwanted: np.ndarray  # Subjects that do not fit. They are left out, and so never cut.


def extent(masks: list[np.ndarray]) -> np.ndarray:
    """Return how many rows and how many columns some masks take up together."""
    if not masks:
        return np.zeros(2, int)
    union = np.any(masks, 0)
    return np.array([union.any(1).sum(), union.any(0).sum()])


def marked_things(marked: np.ndarray) -> list[np.ndarray]:
    numbers, count = ndimage.label(marked, np.ones((3, 3)))
    return [marked] if count > _MOST_MARKED else [numbers == n + 1 for n in range(count)]


def check_fit(needed: np.ndarray, shape: Shape) -> None:
    """Refuse a result in which so many rows and columns of marks have no room."""
    height, width = np.maximum(needed, shape)
    if (height, width) != shape:
        way = "narrowest" if width > shape[1] else "lowest"
        raise InputError(
            f"What is marked to keep does not fit into {shape[1]}×{shape[0]} pixels. "
            f"The {way} shape that holds it is {width}×{height}, or {width / height:.2f}:1."
        )


def choose(
    marked: list[np.ndarray], subjects: list[np.ndarray], like: np.ndarray, room: Shape
) -> Kept:
    """Add subjects to the marked things while they fit. If none does, the middle of the first."""
    things = list(marked)
    unwanted = np.zeros(like.shape[:2], bool)
    for subject in subjects:
        if (extent([*things, subject]) <= room).all():
            things.append(subject)
        elif not things:
            things.append(_middle(subject, room))
            unwanted |= subject
        else:
            unwanted |= subject
    return Kept(things, unwanted)


def _middle(subject: np.ndarray, room: Shape) -> np.ndarray:
    """Return the part of a subject in the window that holds the most of it."""
    part = subject.copy()
    for axis, side in enumerate(room):
        lines = np.moveaxis(part, axis, 0)
        start = np.convolve(lines.sum(1), np.ones(min(side, len(lines))), "valid").argmax()
        lines[:start] = lines[start + side :] = False
    return part
