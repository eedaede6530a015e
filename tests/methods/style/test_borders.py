import numpy as np
import pytest

import synthcore
from synthcore.assets.styles import STYLES, sample_content, sample_style
from synthcore.media.masks.marks import REGIONS, Marks, Stamp, Use
from synthcore.media.pictures.pixels import Picture, resize, to_dtype
from synthcore.methods.style.borders import inside_border
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.scene import Scene

CAT = resize(sample_content("Cat").pixels, 64, 96)
TILES = 70 + np.random.default_rng(0).integers(120, size=(30, 40, 3), dtype=np.uint8)
PAINTING = TILES.repeat(5, 0).repeat(5, 1)


def framed(rows, columns, colour=0):
    return np.pad(PAINTING, (rows, columns, (0, 0)), constant_values=colour)


def inside(pixels):
    return pixels[inside_border(Picture(pixels=pixels))]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize(
    "picture", [framed((6, 9), (7, 4)), framed((60, 60), (0, 0)), framed((0, 0), (30, 20), 255)]
)
def test_the_border_goes_and_nearly_all_else_stays(picture, dtype):
    kept = to_dtype(inside(to_dtype(picture, dtype)), np.uint8)
    assert 70 <= kept.min() <= kept.max() < 190
    assert kept.size > 0.9 * PAINTING.size


def test_paper_stripes_a_sky_a_flat_picture_and_the_samples_stay_whole():
    drawing = framed((20, 20), (20, 20), 255)
    drawing[60:120, 60:120] = 255
    stripes = framed((20, 20), (0, 0)) | np.uint8([255, 0, 0])
    samples = [sample_style(name).pixels for name in STYLES]
    for pixels in (drawing, stripes, framed((40, 0), (0, 0)), 0 * PAINTING, *samples):
        assert inside(pixels).shape == pixels.shape


def test_a_border_is_not_painted():
    options = {"size": 96, "steps": 3, "correspondence": 0, "faces": 0}
    made = synthcore.stylize(CAT, framed((20, 20), (20, 20)), **options)
    assert made.image.min() > 40
    assert "The style's plain border was left out." in made.notices


def test_a_region_stays_on_what_it_was_painted_on():
    style = framed((10, 60), (50, 10))
    style[40:80, 90:150] = 230
    use = Use(marks=Marks().adding(Stamp.trimmed(REGIONS[0], style[..., 0] == 230)))
    marks = Marks().adding(Stamp.trimmed(REGIONS[0], np.ones(CAT.shape[:2], bool)))
    given = Picture(pixels=CAT), marks, [Picture(pixels=style)], [use]
    scene = Scene.of(StyleParameters(size=96), *given)
    assert float(scene.styles[0][scene.ties[0].styles[0]].mean()) > 0.85
