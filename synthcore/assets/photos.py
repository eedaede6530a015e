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


def outlined(polygons: list[str], shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask of some polygons, each given by its x,y corners."""
    mask = Image.new("1", (shape[1], shape[0]))
    for polygon in polygons:
        corners = [int(value) for corner in polygon.split() for value in corner.split(",")]
        ImageDraw.Draw(mask).polygon(corners, 1)
    return np.array(mask) > 0


@dataclass(frozen=True)
class Removal:
    photo: str
    outline: str = ""  # The x,y corners of a polygon around the object.
    guide: tuple[int, ...] = ()  # The x and y of both ends of a line that should go on.
    at: tuple[int, int] | None = None  # The x and y of a click, in place of an outline.

    def marks(self, shape: tuple[int, ...]) -> Marks:
        hole = outlined([self.outline] if self.outline else [], shape)
        guide = Image.new("1", (shape[1], shape[0]))
        if self.guide:
            ImageDraw.Draw(guide).line(self.guide, 1, 5)
        return Marks().adding(
            Stamp.trimmed("hole", hole), Stamp.trimmed("guide", np.array(guide) > 0)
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
# What the probes of DINOv2 are fitted to: eyes, noses and mouths, and whole subjects.
FACES = {
    "astronaut": [
        "190,87 216,87 216,113 190,113",
        "234,90 260,90 260,116 234,116",
        "212,112 236,112 236,136 212,136",
        "205,128 241,128 241,164 205,164",
    ],
    "chelsea": [
        "135,76 209,76 209,150 135,150",
        "283,103 347,103 347,167 283,167",
        "232,215 292,215 292,275 232,275",
    ],
}
SUBJECTS = {
    "astronaut": [
        "272,512 45,510 22,460 44,281 137,160 184,147 154,64 227,16 296,56 256,173 362,331 296,392"
    ],
    "camera": [
        "146,512 95,482 85,512 0,506 0,260 76,142 211,64 322,171 296,285 247,312 206,294 140,381"
    ],
    "motorcycle": [
        "629,454 532,385 494,228 433,372 277,356 197,404 122,328 156,246 94,204 150,144 360,196 "
        "399,130 527,100 574,254 680,372"
    ],
    **{each.photo: [each.outline] for each in REMOVALS.values() if each.outline},
}
