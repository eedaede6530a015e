import numpy as np
import pytest

import synthcore
from synthcore.methods.texture.lattice import stretch_to_tile
from synthcore.methods.texture.quilt import window_means

COURSE = 13


def wall(random, side=104):
    """Bricks of random lengths and colours, in courses with two white rows between them."""
    rows = [
        np.repeat(random.integers(20, 160, (side, 3)), random.integers(9, 25, side), 0)[:side]
        for _ in range(side // COURSE)
    ]
    pixels = np.repeat(rows, COURSE, 0).astype(np.uint8)
    pixels[np.arange(side) % COURSE < 2] = 255
    return pixels


def test_window_means_are_those_of_the_windows(random):
    plane = random.random((7, 9))
    plain = np.lib.stride_tricks.sliding_window_view(plane, (3, 4)).mean((2, 3))
    assert np.allclose(window_means(plane, (3, 4)), plain)


def test_only_a_lattice_is_stretched_to_the_tile(random):
    usable = np.ones((104, 104), bool)
    assert stretch_to_tile(wall(random) / 255, usable, (150, 150))[0] == pytest.approx(
        150 / 156, abs=0.004
    )
    assert stretch_to_tile(random.random((104, 104, 3)), usable, (150, 150)) == [1, 1]


def test_courses_stay_straight_and_close_on_the_tile_with_the_maps_in_step(random):
    example = wall(random)
    made, other = (
        synthcore.synthesize_texture(
            example, width=200, height=156, structure=0.85, seed=seed, maps={"red": example[..., 0]}
        )
        for seed in (0, 1)
    )
    mortar = (made.image.min(2) > 200).mean(1)
    assert ((mortar > 0.95) | (mortar < 0.05)).all()
    assert np.abs(mortar - np.roll(mortar, COURSE)).max() < 0.1 < mortar.max()
    assert np.array_equal(made.maps["red"], made.image[..., 0])
    assert made.largest_copy < 0.4
    assert np.abs(made.image - other.image.astype(int)).mean() > 20


def test_courses_go_on_across_a_hole(random):
    example, hole = wall(random, 156), np.zeros((156, 156), bool)
    hole[50:110, 60:120] = True
    filled = synthcore.inpaint_texture(example * ~hole[..., None], hole, structure=0.7).image
    assert np.array_equal(filled[~hole], example[~hole])
    assert ((filled.min(2) > 200) == (example.min(2) > 200))[hole].mean() > 0.98


@pytest.mark.parametrize("tile", [True, False])
@pytest.mark.parametrize("shape", [(8, 8), (30, 90), (61, 47)])
def test_a_quilt_of_any_size_takes_only_what_may_be_sampled(random, shape, tile):
    example, mask = wall(random), np.indices((104, 104)).sum(0) > 40
    example[~mask] = 0
    made = synthcore.synthesize_texture(
        example, mask=mask, height=shape[0], width=shape[1], tile=tile, structure=1, steps=1
    )
    assert made.image.shape == (*shape, 3)
    assert made.image.max(2).min() > 0


def test_a_flat_example_is_quilted_and_a_mixture_keeps_its_shares(random):
    dark, light = (np.full((60, 60), value, np.uint16) for value in (1000, 60000))
    assert (
        synthcore.synthesize_texture(dark, width=70, height=70, structure=1).image == 1000
    ).all()
    both = synthcore.synthesize_texture([dark, light], width=64, height=64, structure=1).image
    assert 0.2 < (both > 30000).mean() < 0.8
