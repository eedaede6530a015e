import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synthcore.media.masks.marks import Marks
from synthcore.media.masks.strokes import Stroke

SHAPE = 60, 80


def mask(shape=SHAPE, **fields):
    stroke = Stroke(**{"shape": "line", "layer": "hole", "scale": 1} | fields)
    return Marks().adding(stroke.stamp(shape)).mask("hole", shape)


@given(st.lists(st.tuples(*[st.floats(-20, 100)] * 2), min_size=2, max_size=2), st.floats(1, 30))
def test_a_line_covers_what_lies_within_half_its_width(ends, width):
    start, end = np.array(ends)
    offsets = np.indices(SHAPE)[::-1].transpose(1, 2, 0) + 0.5 - start
    along = (offsets @ (end - start) / max(1e-9, np.sum((end - start) ** 2))).clip(0, 1)
    distance = np.linalg.norm(offsets - along[..., None] * (end - start), axis=2)
    covered = mask(points=ends, width=width)
    assert covered[distance < width / 2 - 1.5].all()
    assert not covered[distance > width / 2 + 1.5].any()


def test_a_polygon_is_filled_and_a_stroke_off_the_photo_leaves_nothing():
    corners = [(10, 20), (30, 20), (30, 50), (10, 50)]
    filled = Stroke(shape="polygon", layer="hole", points=corners, scale=1).stamp(SHAPE)
    assert (filled.box, filled.pixels.all()) == ((20, 10, 30, 20), True)
    assert not mask(points=[(-50, -50)], width=10).any()


@pytest.mark.parametrize("scale", [0.1, 1, 900])
def test_a_stamp_stays_small_on_a_large_photo(scale):
    stroke = Stroke(shape="line", layer=None, points=[(0, 0), (8000, 6000)], width=1e6, scale=scale)
    stamp = stroke.stamp((6000, 8000))
    assert (max(stamp.pixels.shape) <= 2048, stamp.box) == (True, (0, 0, 6000, 8000))
