"""Sample textures: crops of the sample photos and of our artworks."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from synthcore.assets import artworks, surfaces
from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.pixels import Picture, resize


def _tinted(photo: str, *colours: str) -> np.ndarray:
    """Colour a crop of a grey photo by its tones."""
    tones = sample_photo(photo).pixels[200:456, 100:356] / 255
    return artworks.gradient(tones, colours).round().astype(np.uint8)


TEXTURES: dict[str, Callable[[], np.ndarray]] = {
    "Petals": lambda: sample_photo("flower").pixels[132:316, 216:400],
    "Bricks": surfaces.bricks,
    "Pebbles": lambda: _tinted("gravel", "#120d10", "#463a3c", "#8c8a8e", "#e2c9a4", "#fffaf0"),
    "Paint": lambda: artworks.brush_strokes()[64:320, 64:320],
    "Galaxies": lambda: resize(sample_photo("hubble").pixels[60:444, 400:784], 256, 256),
    "Tissue": lambda: resize(sample_photo("ihc").pixels, 256, 256),
    "Grass": lambda: _tinted("grass", "#08120a", "#1f4419", "#5c8a2c", "#c3cf73", "#fbf8d8"),
    "Meadow": lambda: surfaces.overgrown(TEXTURES["Pebbles"](), TEXTURES["Grass"]()),
}
# Generators trained on some of them. docs/generator.md has the command.
GENERATORS = {
    name: Path(__file__).parent / "generators" / f"{name.lower()}.safetensors"
    for name in ("Bricks", "Petals", "Tissue", "Galaxies", "Pebbles", "Paint", "Grass")
}


@cache
def sample_texture(name: str) -> Picture:
    return Picture(pixels=np.ascontiguousarray(TEXTURES[name]()))
