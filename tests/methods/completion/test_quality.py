"""What the tuned energy adds to the paper: layout, edges, background, shapes, dust and variety."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

import synthcore
from synthcore.core.errors import InputError
from synthcore.methods.completion.tuned import layout
from tests.methods.completion.test_completion import HOLE, PHOTO, box, periodic


def grain(random, shape, width=1.0):
    noise = ndimage.gaussian_filter(random.normal(size=shape), width)
    return noise / noise.std()


def test_the_layout_keeps_its_samples_and_carries_a_band_across(random):
    places = random.random((200, 2)) * (1, 0.2)
    values = (places[:, :1] > 0.5).astype(np.float32)
    means, variances = layout.estimate(
        places, values, np.vstack([places, np.add(places, (0, 0.7))]), 1
    )
    assert np.abs(means[:200] - values).mean() < 0.02
    assert ((means[200:] > 0.5) == values).mean() > 0.95
    assert variances[:200].max() < variances[200:].min()


def test_a_horizon_crosses_a_hole_that_leaves_only_a_sliver_of_sky(random):
    rows = np.indices((160, 240))[0]
    scene = np.where(rows < 60, 0.85 - rows / 600, 0.3 + 0.07 * grain(random, rows.shape))
    hole = box(scene.shape, slice(120), slice(215))
    filled = synthcore.complete(scene.clip(0, 1), hole).image
    assert ((filled > 0.55) != (rows < 60))[hole].mean() < 0.03
    sky, ground = (np.abs(np.diff(each)).mean() for each in (filled[:50], filled[70:120]))
    assert sky < 0.002
    assert ground == pytest.approx(np.abs(np.diff(scene[70:120])).mean(), rel=0.2)


def test_a_neighbour_along_a_whole_side_does_not_bleed_into_the_hole(random):
    scene = np.dstack([0.5 + 0.02 * grain(random, (160, 240))] * 3)
    scene[40:120, 60:100] = 0.9, 0.1, 0.1
    hole, avoid = box(scene.shape, slice(40, 120), slice(100, 150)), scene[..., 0] > 0.8

    def tint(**options):
        filled = synthcore.complete(scene, hole, avoid=avoid, **options).image[hole]
        return np.abs(filled[:, 0] - filled[:, 1]).mean()

    assert tint() < 0.01 < 0.1 < tint(energy="paper")


def test_things_that_stand_out_are_not_copied_though_they_repeat(random):
    scene = 0.4 + 0.03 * np.tile(grain(random, (150, 60)), 5)
    scene[65:85, np.arange(300) % 60 // 12 == 2] = 0.95
    hole = box(scene.shape, slice(50, 100), slice(125, 175))
    assert synthcore.complete(scene, hole, energy="paper").image[hole].max() > 0.9
    assert synthcore.complete(scene, hole).image[hole].max() < 0.6


def test_on_request_a_mirrored_source_turns_ramps_the_other_way():
    rows, columns = np.indices((160, 240))
    scene = 0.2 + np.abs(columns - 120) % 20 / 40 + 0.1 * np.sin(rows / 4)
    hole, avoid = box(scene.shape, slice(60, 100), slice(130, 190)), columns >= 120

    def error(**options):
        options |= {"avoid": avoid, "cells": 2400}  # A cell for each pixel.
        results = [synthcore.complete(scene, hole, seed=seed, **options) for seed in range(6)]
        return min(np.abs(result.image - scene)[hole].mean() for result in results)

    assert error(mirror=True) < 0.5 * error(reshape=False)


def test_a_scaled_source_continues_lines_that_converge():
    rows, columns = np.indices((200, 260))
    scene = 0.5 + 0.3 * np.sin(28 * (columns - 130) / (rows + 90) + 1)
    hole = box(scene.shape, slice(80, 125), slice(60, 200))
    results = [synthcore.complete(scene, hole, reshape=each) for each in (True, False)]
    errors = [np.abs(result.image - scene)[hole].mean() for result in results]
    assert errors[0] < 0.7 * errors[1]
    fill = results[0].fills[0]
    places = np.argwhere(fill.labels > 0)
    assert (fill.scales[fill.labels[*places.T], 0] != 1).mean() > 0.3
    assert np.abs(scene[*fill.sources(places).T] - fill.unfused[*places.T, 0]).mean() < 0.02


def dust(shape):
    return ndimage.binary_dilation((np.indices(shape) % 48 == 1).all(0), iterations=3)


def test_specks_are_healed_exactly_in_a_pattern_and_only_one_is_solved(random):
    pattern, stages = periodic(random, (200, 300), (9, 11)), []
    hole = dust(pattern.shape[:2])
    result = synthcore.complete(pattern * ~hole[..., None], hole, on_progress=stages.append)
    assert np.array_equal(result.image, pattern)
    assert [step.stage for step in stages].count("Counting offsets") == len(result.fills) == 1


def test_specks_ignore_what_they_hide_and_what_is_to_be_avoided():
    hole = dust(HOLE.shape)
    first, second = (synthcore.complete(x, hole).image for x in (PHOTO, PHOTO * ~hole[..., None]))
    assert np.array_equal(first, second)
    assert np.array_equal(first[~hole], PHOTO[~hole])
    near = ndimage.binary_dilation(hole, iterations=3)
    scene = np.where(near, 0.5, np.indices(hole.shape).sum(0) % 2 / 10 + 0.45)
    filled = synthcore.complete(scene, hole, avoid=~box(hole.shape, slice(1), slice(20, 30)) | near)
    assert filled.image[40:][hole[40:]] == pytest.approx(0.5, abs=0.06)
    assert np.median(np.abs(filled.image[hole] - 0.5)) < 1e-3


def test_alternatives_differ_and_are_the_variants_by_their_cost():
    result = synthcore.complete(PHOTO, HOLE, alternatives=3)
    variants = [synthcore.complete(PHOTO, HOLE, variant=n) for n in range(3)]
    variants.sort(key=lambda each: each.cost)
    assert np.array_equal(result.alternatives, [each.image for each in variants])
    assert np.array_equal(result.image, result.alternatives[0])
    for one, other in itertools.combinations(result.alternatives, 2):
        assert (np.abs(one.astype(int) - other).max(2) > 2)[HOLE].mean() > 0.3
        assert np.array_equal(one[~HOLE], other[~HOLE])


@pytest.mark.parametrize("count", [0, 7, 2.5, "3", True])
def test_a_wrong_number_of_alternatives_is_named(count):
    with pytest.raises(InputError, match="alternatives must be a whole number from 1 to 6"):
        synthcore.complete(PHOTO, HOLE, alternatives=count)
