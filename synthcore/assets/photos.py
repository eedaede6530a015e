"""Sample photos, which ship inside scikit-image and scikit-learn, and objects to remove."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from synthcore.media.masks.marks import Marks, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.reading import read_image

_FILES = {
    "astronaut": ("skimage", "data/astronaut.png"),
    "brick": ("skimage", "data/brick.png"),
    "camera": ("skimage", "data/camera.png"),
    "chelsea": ("skimage", "data/chelsea.png"),
    "china": ("sklearn", "datasets/images/china.jpg"),
    "coffee": ("skimage", "data/coffee.png"),
    "coins": ("skimage", "data/coins.png"),
    "flower": ("sklearn", "datasets/images/flower.jpg"),
    "grass": ("skimage", "data/grass.png"),
    "gravel": ("skimage", "data/gravel.png"),
    "hubble": ("skimage", "data/hubble_deep_field.jpg"),
    "ihc": ("skimage", "data/ihc.png"),
    "motorcycle": ("skimage", "data/motorcycle_left.png"),
    "rocket": ("skimage", "data/rocket.jpg"),
}


def sample_photo(name: str) -> Picture:
    package, path = _FILES[name]
    spec = importlib.util.find_spec(package)  # Importing either would take a second.
    assert spec is not None
    return read_image(Path(str(spec.origin)).parent / path)


@dataclass(frozen=True)
class Removal:
    photo: str
    outline: str = ""  # The x,y corners of a polygon around the object.
    guide: tuple[int, ...] = ()  # The x and y of both ends of a line that should go on.
    at: tuple[int, int] | None = None  # The x and y of a click, in place of an outline.

    def marks(self, shape: tuple[int, ...]) -> Marks:
        hole, guide = (Image.new("1", (shape[1], shape[0])) for _ in range(2))
        corners = [int(value) for corner in self.outline.split() for value in corner.split(",")]
        if corners:
            ImageDraw.Draw(hole).polygon(corners, 1)
        if self.guide:
            ImageDraw.Draw(guide).line(self.guide, 1, 5)
        return Marks().adding(
            Stamp.trimmed("hole", np.array(hole) > 0), Stamp.trimmed("guide", np.array(guide) > 0)
        )


REMOVALS = {
    "Rocket": Removal(
        "rocket", "306,120 338,120 344,352 392,364 392,427 260,427 260,400 280,396 282,356 300,350"
    ),
    "Tower": Removal(
        "china",
        "190,22 222,22 232,58 275,92 328,110 326,130 306,142 336,166 330,215 360,250 352,300 "
        "380,335 340,385 330,427 280,427 210,395 150,355 64,352 56,262 88,225 76,165 110,150 "
        "84,128 86,100 150,80 186,55",
        guide=(40, 205, 545, 205),
    ),
    "Flower": Removal(
        "flower",
        "300,74 380,92 436,146 456,220 436,300 378,352 304,368 226,350 176,296 160,220 182,138 "
        "234,90",
    ),
    "Shuttle": Removal("astronaut", at=(420, 150)),
    "Coin": Removal("coins", at=(210, 195)),
    "Cameraman": Removal("camera", at=(110, 260)),
}
