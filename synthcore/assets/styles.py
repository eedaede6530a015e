"""Sample styles, and pairs of a photo and a style that show the method well."""

from collections.abc import Callable
from functools import cache

import numpy as np

from synthcore.assets import artworks
from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.pixels import Picture

STYLES: dict[str, Callable[[], np.ndarray]] = {
    "Paint": artworks.brush_strokes,
    "Mosaic": artworks.mosaic,
    "Ink": artworks.ink_hatching,
    "Poster": artworks.poster,
    "Fur": lambda: sample_photo("chelsea").pixels[:, 20:380],
    "Petals": lambda: sample_photo("flower").pixels[40:400, 110:510],
    "Tissue": lambda: sample_photo("ihc").pixels,
}
PHOTOS: dict[str, Callable[[], np.ndarray]] = {
    "Cat": lambda: sample_photo("chelsea").pixels[:, :400],
    "Tower": lambda: sample_photo("china").pixels[:, :570],
    "Astronaut": lambda: sample_photo("astronaut").pixels[:300, 100:350],
    "Coffee": lambda: sample_photo("coffee").pixels[:, 40:540],
    "Flower": lambda: sample_photo("flower").pixels[40:400, 90:530],
}
PAIRS = {
    "Mosaic": ("Cat", "Mosaic"),
    "Paint": ("Tower", "Paint"),
    "Ink": ("Astronaut", "Ink"),
    "Poster": ("Tower", "Poster"),
    "Petals": ("Cat", "Petals"),
    "Fur": ("Coffee", "Fur"),
    "Tissue": ("Flower", "Tissue"),
}
# The page opens on it, so a visitor's first photo gets this style. Its strokes keep small things.
OPENING_PAIR = "Paint"


@cache
def sample_style(name: str) -> Picture:
    return Picture(pixels=np.ascontiguousarray(STYLES[name]()))


@cache
def sample_content(name: str) -> Picture:
    return Picture(pixels=np.ascontiguousarray(PHOTOS[name]()))
