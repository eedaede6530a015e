"""From a prompt to stamps on the photo: the thing, and its shadow or reflection."""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached
from scipy import ndimage

from synthcore.media.masks.marks import Box, Layer, Place, Prompt, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection import edges, things
from synthcore.methods.selection.kinship import kinship
from synthcore.methods.selection.model import SelectParameters, Survey
from synthcore.methods.selection.reflections import reflection
from synthcore.methods.selection.segmenter import GRID, Cell, Region, Segmenter
from synthcore.methods.selection.shadows import shadow

_SMALL_SIDES = 17  # An object's margin is that of a photo at most so many times its size,
_LEAST_SIDE = 200  # and of at least this many pixels.
_PITCHES = 6  # Across a margin. Finer detail than that is lost in it.


@dataclass(frozen=True)
class Stamper:
    photo: Picture
    survey: Survey
    parameters: SelectParameters

    def thing(self, prompt: Prompt, layer: Layer) -> Stamp | None:
        """Return a prompt's thing with a margin, but without the places that it excludes."""
        height, width = shape = self.photo.pixels.shape[:2]
        found = _thing(self.survey, shape, prompt)
        anchor = found.anchor[1] / GRID * width, found.anchor[0] / GRID * height
        reach = self._margin(found.region)
        mask, box = self._with_margin(found.region, reach)
        y = box.top + (np.arange(mask.shape[0])[:, None] + 0.5) * box.height / mask.shape[0]
        x = box.left + (np.arange(mask.shape[1]) + 0.5) * box.width / mask.shape[1]

        def mark(place: Place, radius: float, value: bool) -> None:
            rows = np.flatnonzero(np.abs(y - place[1]) <= radius)
            mask[rows] = np.where(
                np.hypot(y[rows] - place[1], x - place[0]) <= radius, value, mask[rows]
            )

        dot = 0.8 * max(1, reach / _PITCHES)
        mark(anchor, dot, True)
        for place in prompt.exclude:
            mark(place, min(max(reach, dot), math.dist(place, anchor) / 2), False)
        if limits := prompt.box:
            mask &= (y >= limits.top) & (y <= limits.top + limits.height)
            mask &= (x >= limits.left) & (x <= limits.left + limits.width)
        stamp = Stamp.trimmed(layer, mask, box)
        return stamp and stamp.model_copy(update={"prompt": prompt})

    def shadow(self, prompt: Prompt, layer: Layer) -> Stamp | None:
        """Return the shadow and the reflection of a prompt's thing, if they are wanted."""
        if not self.parameters.shadows or self.survey.tokens is None:
            return None
        found = _thing(self.survey, self.photo.pixels.shape[:2], prompt)
        cast = _cast(self.photo, self.survey, found, self.parameters.margin > 0)
        if not cast.area:
            return None
        stamp = Stamp.trimmed(layer, *self._with_margin(cast, self._margin(found.region)))
        return stamp and stamp.model_copy(update={"prompt": prompt, "shadow": True})

    def _margin(self, region: Region) -> float:
        height, width = self.photo.pixels.shape[:2]
        side = _SMALL_SIDES * math.sqrt(region.area * height * width) / GRID
        return self.parameters.margin * min(max(height, width), max(side, _LEAST_SIDE))

    def _with_margin(self, region: Region, reach: float) -> tuple[np.ndarray, Box]:
        mask, box = edges.refined(self.photo, region, max(1, reach / _PITCHES))
        if not (reach and mask.any()):
            return mask, box
        pitch = box.height / mask.shape[0], box.width / mask.shape[1]
        down, along = (math.ceil(reach / each) for each in pitch)
        mask = np.pad(mask, ((down, down), (along, along)))
        top = box.top - down * pitch[0]
        left = box.left - along * pitch[1]
        box = Box(top, left, mask.shape[0] * pitch[0], mask.shape[1] * pitch[1])
        return ndimage.distance_transform_edt(~mask, pitch) <= reach, box


@lru_cache(1)
def _segmenter(survey: Survey) -> Segmenter:
    return Segmenter(survey.embedding)


@lru_cache(16)
def _thing(survey: Survey, shape: tuple[int, ...], prompt: Prompt) -> things.Thing:
    """Each prompt builds on a simpler one, so one more click pays for itself alone."""

    def cell(place: Place) -> Cell:
        return place[1] / shape[0] * GRID, place[0] / shape[1] * GRID

    segmenter = _segmenter(survey)
    if prompt.exclude:
        before = _thing(survey, shape, prompt.model_copy(update={"exclude": prompt.exclude[:-1]}))
        return things.without_part(segmenter, before, cell(prompt.exclude[-1]))
    if prompt.larger:
        before = _thing(survey, shape, Prompt(places=prompt.places))
        return things.stepped(segmenter, before, prompt.larger)
    if box := prompt.box:
        corner = box.left + box.width, box.top + box.height
        return things.boxed(segmenter, cell((box.left, box.top)), cell(corner))
    return things.clicked(segmenter, cell(prompt.places[0]))


@cached(LRUCache(16), lambda _, *rest: rest, threading.Lock())  # A survey stands for its photo.
def _cast(photo: Picture, survey: Survey, thing: things.Thing, soft_edge: bool) -> Region:
    assert survey.tokens is not None
    own = thing.region.mask
    if own[-2].sum() > 0.2 * own.sum(1).max():  # It stands on ground that is out of the picture.
        return Region.of(np.zeros_like(own))
    seen = _segmenter(survey), thing, edges.shrunk(photo, (GRID, GRID)), kinship(survey.tokens, own)
    shade = shadow(*seen, soft_edge=soft_edge)
    mirrored = reflection(*seen)
    if shade.sum() > mirrored.sum() and (shade & mirrored).sum() > 0.4 * mirrored.sum():
        return Region.of(shade)  # A shadow that falls towards the camera is like a mirror image.
    return Region.of(shade | mirrored)
