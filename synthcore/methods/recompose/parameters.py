"""The parameters of recomposing, and the size that they ask for."""

import re

from pydantic import field_validator

from synthcore.core.errors import InputError
from synthcore.core.limits import check_least_size, check_memory, check_pixels
from synthcore.core.parameters import Parameters, Seed, parameter

Shape = tuple[int, int]
_LEAST_SIDE = 24
_LONGEST_RATIO = 12  # Of a picture's sides.
_MOST_GROWTH = 8  # Of a side.
_SMALLER = 0.75  # A result that is below this share of both sides scales the photo down first.
_BYTES_A_VALUE = 6


class RecomposeParameters(Parameters):
    SUBJECT = frozenset({"aspect", "width", "height", "shuffle", "subjects", "seed"})

    aspect: str | None = parameter(
        None, "Shape", 'Width to height, as in "9:16". Without a width or height, the height stays.'
    )
    width: int | None = parameter(None, "Width", "Of the result, in pixels.", low=1, high=100_000)
    height: int | None = parameter(None, "Height", "The same.", low=1, high=100_000)
    shuffle: float = parameter(
        0.0,
        "Rearrange",
        "How much of the scene is arranged anew.",
        stops=(0, 0.25, 0.5, 0.75, 1),
    )
    subjects: bool = parameter(
        True, "Find people and things", "Keep them whole, beside what is marked to keep."
    )
    seed: Seed = 0

    @field_validator("aspect")
    @classmethod
    def _is_a_ratio(cls, aspect: str | None) -> str | None:
        if aspect is not None and not ratio_of(aspect):
            raise ValueError('must be a width and a height, as in "9:16"')
        return aspect


PRESETS = dict.fromkeys(("live", "quality", "paper"), RecomposeParameters())


def ratio_of(aspect: str) -> float | None:
    """Return width over height, for "16:9" or "1.5"."""
    number = r"\s*(\d{1,6}(?:\.\d{1,20})?)\s*"
    found = re.fullmatch(f"{number}(?:[:/x×]{number})?", aspect)
    if not found or not float(found[2] or 1):
        return None
    return float(found[1]) / float(found[2] or 1)


def result_shape(parameters: RecomposeParameters, photo: Shape) -> Shape:
    ratio = parameters.aspect and ratio_of(parameters.aspect)
    if not ratio:
        return parameters.height or photo[0], parameters.width or photo[1]
    if parameters.width and parameters.height:
        raise InputError("Give aspect with a width or a height, but not with both.")
    if parameters.width:
        return round(parameters.width / ratio), parameters.width
    height = parameters.height or photo[0]
    return height, round(height * ratio)


def source_shape(photo: Shape, result: Shape) -> Shape:
    """Return the size at which the photo is used: its own, unless the result is much smaller."""
    scale = max(result[0] / photo[0], result[1] / photo[1])
    return photo if scale >= _SMALLER else (round(scale * photo[0]), round(scale * photo[1]))


def check_size(parameters: RecomposeParameters, photo: tuple[int, ...]) -> None:
    """Refuse from the sizes alone."""
    own = photo[0], photo[1]
    result = result_shape(parameters, own)
    for what, (height, width) in ("The photo", own), ("The result", result):
        check_least_size(what, (height, width), _LEAST_SIDE)
        if max(height, width) > _LONGEST_RATIO * min(height, width):
            limit = f"One side may be at most {_LONGEST_RATIO} times the other."
            raise InputError(f"{what} is {width}×{height} pixels. {limit}")
    if result[0] > _MOST_GROWTH * own[0] or result[1] > _MOST_GROWTH * own[1]:
        raise InputError(
            f"The result is {result[1]}×{result[0]} pixels. "
            f"A side may be at most {_MOST_GROWTH} times that of the photo, {own[1]}×{own[0]}."
        )
    check_pixels("The result", result[1], result[0])
    values = (own[0] * own[1] + result[0] * result[1]) * (photo[2:] or (1,))[0]
    check_memory("Recomposing this", _BYTES_A_VALUE * values)
