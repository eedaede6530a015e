"""What a visitor has painted on a photo, as stamps that can be drawn at any resolution."""

import math
from collections.abc import Collection, Sequence
from itertools import dropwhile
from typing import Literal, NamedTuple, Self

import numpy as np
from PIL import Image
from pydantic import BaseModel, Field

from synthcore.core.errors import InputError
from synthcore.core.records import Notices, Record
from synthcore.media.masks.reading import Mask
from synthcore.media.pictures.pixels import Picture

Layer = Literal[
    "hole",
    "avoid",
    "guide",
    "sample",
    "keep",
    "region1",
    "region2",
    "region3",
    "region4",
    "region5",
    "region6",
    "region7",
    "region8",
]
REGIONS: tuple[Layer, ...] = "region1", "region2", "region3", "region4"
KINDS: tuple[Layer, ...] = *REGIONS, "region5", "region6", "region7", "region8"
Place = tuple[float, float]  # x and y in the photo's pixels, from its top left corner.


class Box(NamedTuple):
    """A rectangle in the photo's pixels."""

    top: float
    left: float
    height: float
    width: float


class Prompt(BaseModel, frozen=True, allow_inf_nan=False):
    """How an object is asked for: by a place on it, or by two opposite corners around it."""

    places: tuple[Place, ...] = Field(min_length=1, max_length=2)
    exclude: tuple[Place, ...] = ()  # On parts that are not to be in it.
    larger: int = Field(default=0, ge=-9, le=9, exclude_if=lambda steps: not steps)  # In steps.

    def excluding(self, place: Place) -> Self:
        return self.model_copy(update={"exclude": (*self.exclude, place)})

    @property
    def box(self) -> Box | None:
        if len(self.places) == 1:
            return None
        (left, right), (top, bottom) = map(sorted, zip(*self.places, strict=True))
        return Box(top, left, bottom - top, right - left)


class Stamp(Record):
    """Booleans stretched over a box. They mark one layer, or with no layer they erase all."""

    layer: Layer | None
    box: Box
    pixels: np.ndarray
    # Of a selected object. Left out of the others, whose names in the store it would change.
    prompt: Prompt | None = Field(default=None, exclude_if=lambda prompt: prompt is None)
    shadow: bool = Field(default=False, exclude_if=lambda shadow: not shadow)  # Of that object.

    @classmethod
    def trimmed(
        cls, layer: Layer | None, pixels: np.ndarray, box: Box | None = None
    ) -> Self | None:
        """Return a stamp of the marked part of `pixels` alone, or None if nothing is marked."""
        rows, columns = np.flatnonzero(pixels.any(1)), np.flatnonzero(pixels.any(0))
        if not len(rows):
            return None
        box = box or Box(0, 0, *pixels.shape)
        down, along = box.height / pixels.shape[0], box.width / pixels.shape[1]
        kept = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        top, left = box.top + rows[0] * down, box.left + columns[0] * along
        box = Box(top, left, kept.shape[0] * down, kept.shape[1] * along)
        return cls(layer=layer, box=box, pixels=kept)

    def index(self, place: Place) -> tuple[int, int]:
        """Return the row and the column of `pixels` at a place."""
        row = (place[1] - self.box.top) / self.box.height * self.pixels.shape[0]
        column = (place[0] - self.box.left) / self.box.width * self.pixels.shape[1]
        return math.floor(row), math.floor(column)

    def covers(self, place: Place) -> bool:
        row, column = self.index(place)
        inside = 0 <= row < self.pixels.shape[0] and 0 <= column < self.pixels.shape[1]
        return inside and bool(self.pixels[row, column])

    def draw(self, mask: np.ndarray, view: Box) -> None:
        """Apply the stamp to a mask that shows the part `view` of the photo."""
        down, along = mask.shape[0] / view.height, mask.shape[1] / view.width
        y, x = (self.box.top - view.top) * down, (self.box.left - view.left) * along
        height, width = self.box.height * down, self.box.width * along
        top, left = max(0, math.floor(y)), max(0, math.floor(x))
        part = mask[top : max(top, math.ceil(y + height)), left : max(left, math.ceil(x + width))]
        if not part.size:
            return
        if (top, left, *part.shape, *part.shape) == (y, x, height, width, *self.pixels.shape):
            covered = self.pixels
        else:
            rows, columns = self.pixels.shape[0] / height, self.pixels.shape[1] / width
            mapping = columns, 0, (left - x) * columns, 0, rows, (top - y) * rows
            source = Image.fromarray(self.pixels.astype(np.uint8) * 255)
            stretched = source.transform(
                part.shape[::-1], Image.Transform.AFFINE, mapping, Image.Resampling.BILINEAR
            )
            covered = np.asarray(stretched) > 127
        part[covered] = self.layer is not None


class Marks(Record):
    stamps: tuple[Stamp, ...] = ()
    notices: Notices = ()  # How the masks behind them were read.

    def adding(self, *stamps: Stamp | None) -> "Marks":
        return Marks(stamps=(*self.stamps, *filter(None, stamps)), notices=self.notices)

    def without(self, layers: Collection[Layer]) -> "Marks":
        """Return the marks of the other layers, and the erasing that came after any of those."""
        kept = (stamp for stamp in self.stamps if stamp.layer not in layers)
        return Marks(stamps=tuple(dropwhile(lambda stamp: stamp.layer is None, kept)))

    def with_mask(self, layer: Layer, mask: Mask, what: str = "The mask") -> "Marks":
        notices = (*self.notices, *(f"{what}: {notice}" for notice in mask.notices))
        return Marks(stamps=self.stamps, notices=notices).adding(Stamp.trimmed(layer, mask.marked))

    def mask(self, layer: Layer, shape: tuple[int, int], view: Box | None = None) -> np.ndarray:
        """Return one layer as booleans of a shape: of the whole photo, or of a view of it."""
        mask = np.zeros(shape, bool)
        for stamp in self.stamps:
            if stamp.layer in (layer, None):
                stamp.draw(mask, view or Box(0, 0, *shape))
        return mask

    def shadows(self, layer: Layer, shape: tuple[int, int], view: Box | None = None) -> np.ndarray:
        """Return the part of `mask` that is marked only as some object's shadow."""
        if not any(stamp.shadow for stamp in self.stamps):
            return np.zeros(shape, bool)
        others = Marks(stamps=tuple(stamp for stamp in self.stamps if not stamp.shadow))
        return self.mask(layer, shape, view) & ~others.mask(layer, shape, view)


class Use(Record):
    """How one of several pictures is used: its share of the result, and its marks."""

    weight: float = Field(default=1.0, ge=0, allow_inf_nan=False)
    marks: Marks = Marks()


def in_use(
    pictures: Sequence[Picture], uses: Sequence[Use], what: str
) -> list[tuple[Picture, Use]]:
    """Pair pictures with their uses, which default to equal, and drop those of no weight."""
    pairs = zip(pictures, uses or [Use()] * len(pictures), strict=True)
    if not (used := [(picture, use) for picture, use in pairs if use.weight]):
        raise InputError(f"There must be {what} with a weight above zero.")
    return used
