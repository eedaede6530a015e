"""The library function that selects objects."""

from __future__ import annotations  # So that help() shows the aliases by name.

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from synthcore.api.inputs import ImageSource, as_picture, sample_name
from synthcore.api.options import SelectOptions
from synthcore.assets.photos import REMOVALS, sample_photo
from synthcore.core.errors import InputError
from synthcore.core.limits import LEAST_PICTURE, check_least_size
from synthcore.core.options import with_options
from synthcore.core.parameters import DEFAULT_PRESET, from_preset
from synthcore.core.progress import OnProgress, finish, within
from synthcore.media.masks.marks import Marks, Place, Prompt
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection.model import (
    PRESETS,
    Click,
    Selection,
    SelectParameters,
    SurveyParameters,
)
from synthcore.runs.catalogue.registry import SELECT, SURVEY


@with_options(SelectOptions, SelectParameters)
def select(
    image: ImageSource,
    points: ArrayLike = (),
    exclude: ArrayLike = (),
    box: Sequence[float] | None = None,
    *,
    preset: str = DEFAULT_PRESET,
    on_progress: OnProgress | None = None,
    **parameters: Unpack[SelectOptions],
) -> Selection:
    """Select the objects at some points of a photo, as a mask for `complete`.

    Parameters
    ----------
    image
        A path, an array, a tensor, a PIL image, or the name of a sample.
    points
        A list of (x, y), where x is the column. The object at each is selected.
    exclude
        Points whose parts are taken away again.
    box
        (left, top, right, bottom). Alone it selects the object that fills it. Nothing outside it is
        selected, but for a shadow.
    {options}

    Returns
    -------
    Selection
        `.mask` is H×W booleans, with the `margin` that `complete` needs. `margin=0` follows the
        object's own edge. `.shadow` is the part of it that `shadows` added.

    References
    ----------
    Ravi et al., SAM 2: Segment Anything in Images and Videos (2024). Shadows are told by the
    features of Oquab et al., DINOv2 (2024).

    Examples
    --------
    >>> bool(synthcore.select("tower", [(200, 150)]).mask[150, 200])
    True
    """
    chosen = from_preset(PRESETS, preset, parameters)
    photo = photo_or_sample(image)
    shape = photo.pixels.shape[0], photo.pixels.shape[1]
    check_least_size("The image", shape, LEAST_PICTURE)
    wanted = _places(points, "points", photo)
    unwanted = _places(exclude, "exclude", photo)
    left, top, right, bottom = _corners(box, photo)
    for x, y in wanted:
        if (x, y) in unwanted:
            raise InputError(f"The point ({int(x)}, {int(y)}) is both selected and excluded.")
        if not (left < x < right and top < y < bottom):
            raise InputError(f"The point ({int(x)}, {int(y)}) is outside the box.")
    prompts: list[tuple[Place, ...]] = [(place,) for place in dict.fromkeys(wanted)]
    if box is not None:
        prompts.insert(0, ((left, top), (right, bottom)))
    if not prompts:
        raise InputError("There is nothing to select. Give a point on the object, or a box.")

    looking = SURVEY.start(SurveyParameters(shadows=chosen.shadows), {"photo": photo})
    survey = finish(within(looking, 0, 0.8), on_progress)
    clicks = [Click(prompt=Prompt(places=places, exclude=unwanted)) for places in prompts]
    inputs = {"photo": photo, "survey": survey, "marks": Marks(), "clicks": clicks}
    marks = finish(within(SELECT.start(chosen, inputs), 0.8, 0.2), on_progress)
    shadow = marks.shadows("hole", shape)
    mask = marks.mask("hole", shape)
    for outside in np.s_[:top], np.s_[bottom:], np.s_[:, :left], np.s_[:, right:]:
        mask[outside] = shadow[outside]
    for places, value in (wanted, True), (unwanted, False):  # Also where they are a pixel apart.
        for x, y in places:
            mask[int(y), int(x)] = value
            shadow[int(y), int(x)] = False
    return Selection(mask=mask, shadow=shadow, notices=photo.notices)


def photo_or_sample(image: ImageSource) -> Picture:
    sample = REMOVALS.get(sample_name(image))
    return sample_photo(sample.photo) if sample else as_picture(image, "The image")


def _places(points: ArrayLike, name: str, photo: Picture) -> tuple[Place, ...]:
    """Return the middles of the pixels at some points."""
    values = _numbers(() if points is None else points)
    height, width = photo.pixels.shape[:2]
    if values is None or (values.size and (values.ndim > 2 or values.shape[-1:] != (2,))):
        raise InputError(f"{name} must be a list of (x, y), not {points!r:.60}.")
    places = values.reshape(-1, 2).tolist()
    for x, y in places:
        if not (0 <= x < width and 0 <= y < height):
            raise InputError(
                f"The point ({x:g}, {y:g}) is outside the image, which is {width}×{height}. "
                "The column x comes first."
            )
    return tuple((int(x) + 0.5, int(y) + 0.5) for x, y in places)


def _corners(box: Sequence[float] | None, photo: Picture) -> list[int]:
    height, width = photo.pixels.shape[:2]
    values = _numbers((0, 0, width, height) if box is None else box)
    if values is None or values.shape != (4,):
        raise InputError(f"The box must be (left, top, right, bottom), not {box!r:.60}.")
    corners = np.rint(values).clip(0, (width, height) * 2).astype(int)
    if (corners[2:] <= corners[:2]).any():
        raise InputError(
            f"The box {box!r:.60} holds nothing of the image, which is {width}×{height}. "
            "Its order is left, top, right, bottom."
        )
    return corners.tolist()


def _numbers(values: ArrayLike) -> np.ndarray | None:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        return None
    return array if np.isfinite(array).all() else None
