"""Each compiled loop against a plain twin. `test_steps.py` has those of the paper's equations."""

import itertools

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from synthcore.methods.completion.fusion import fuse
from synthcore.methods.completion.kernels import blocks, fusion, patchmatch, sources
from synthcore.methods.completion.scene import Scene
from synthcore.stitching.kernels import gauss_seidel
from synthcore.stitching.montage import Montage
from synthcore.stitching.states import SOURCE, UNKNOWN


@pytest.fixture
def pixels(random):
    return random.random((19, 22, 3), np.float32)


def all_known(pixels):
    return np.full(pixels.shape[:2], SOURCE, np.uint8)


def test_a_block_has_its_mean_colour_and_its_least_state(random, pixels):
    state = random.choice(3, (19, 22), p=(0.03, 0.05, 0.92)).astype(np.uint8)
    means, least, marked = blocks.block_means(pixels, state, state == UNKNOWN, 4)
    assert least.shape == (5, 6)
    for i, j in np.ndindex(least.shape):
        block = np.s_[4 * i : 4 * i + 4, 4 * j : 4 * j + 4]
        assert means[i, j] == pytest.approx(pixels[block].mean((0, 1)), abs=1e-6)
        assert (least[i, j], marked[i, j]) == (state[block].min(), not state[block].all())


def test_a_structure_tensor_is_the_mean_product_of_slopes(random):
    pixels = random.random((24, 24, 3), np.float32)
    down, across = (slope[8:16, 8:16] for slope in np.gradient(pixels, axis=(0, 1)))
    expected = [(down * down).mean(), (across * across).mean(), (down * across).mean()]
    found = blocks.structure_tensors(pixels, all_known(pixels))[:, 1, 1]
    assert found == pytest.approx(expected, abs=1e-6)


def test_a_cell_has_its_mean_colour_and_how_busy_it_is(pixels):
    features = blocks.cell_features(pixels, 3, 1.5)
    for y, x in np.ndindex(17, 20):
        cell = pixels[y : y + 3, x : x + 3]
        busy = [1.5 * np.abs(np.diff(cell.mean(2), axis=axis)).mean() ** 0.5 for axis in (0, 1)]
        assert features[y, x] == pytest.approx([*cell.mean((0, 1)), *busy], abs=1e-5)


def test_surroundings_are_the_weighted_mean_of_the_known_cells_around(random, pixels):
    state = (SOURCE * (random.random((19, 22)) > 0.2)).astype(np.uint8)
    weights = np.array([1, 2, 3, 0.5], np.float32)
    found = blocks.mean_surroundings(pixels, state, 2, 1, 2, weights)
    for y, x in np.ndindex(19, 22):
        around = itertools.product(range(y - 2, y + 3, 2), range(x - 4, x + 5, 2))
        known = [pixels[v, u] for v, u in around if 0 <= v < 19 and 0 <= u < 22 and state[v, u]]
        assert found[y, x] == pytest.approx(weights * [*np.mean(known, 0), y], abs=1e-5)


def test_a_sweep_of_gauss_seidel_is_a_triangular_solve(random):
    matrix = (random.random((6, 6)) + 6 * np.eye(6)).astype(np.float32)
    rows = sparse.csr_array(matrix)
    right = random.random((6, 2), np.float32)
    for backward, triangle in (False, np.tril), (True, np.triu):
        guess = np.zeros_like(right)
        inverses = 1 / matrix.diagonal()
        gauss_seidel(rows.indptr, rows.indices, rows.data, inverses, guess, right, backward)
        assert guess == pytest.approx(np.linalg.solve(triangle(matrix), right), abs=1e-6)


def test_blocks_are_the_connected_parts_of_each_square():
    line = np.arange(12)
    joined = np.stack([line - 1, np.where(line < 11, line + 1, -1)], 1).astype(np.int32)
    joined[5, 1] = joined[6, 0] = -1
    found, pairs = fusion.connected_blocks(joined, line // 4)
    within = np.diag((joined[:-1, 1] >= 0) & (line[:-1] // 4 == line[1:] // 4), 1)
    assert found.tolist() == connected_components(within, directed=False)[1].tolist()
    assert pairs.tolist() == [[1, 0], [3, 2]]


def test_reading_between_pixels_is_bicubic_interpolation(pixels):
    enlarged = Image.fromarray(pixels[..., 0]).resize((44, 38), Image.Resampling.BICUBIC)
    inner = np.argwhere(np.ones((28, 34))) + 5
    found = fusion.sample(pixels, all_known(pixels), np.ascontiguousarray(inner / 2 - 0.25))
    assert found[:, 0] == pytest.approx(np.asarray(enlarged)[*inner.T], abs=1e-5)


def test_fusion_solves_poissons_equation_with_the_mean_gradient_at_a_seam(random):
    pixels = random.random((30, 30, 1), np.float32)
    hole = np.pad(np.ones((4, 4), bool), 13)
    places = [tuple(place) for place in np.argwhere(hole)]
    shift = {place: np.array((9, 1) if place[1] < 15 else (-8, 2)) for place in places}
    matrix = 4 * np.eye(16)
    right = np.zeros(16)
    for (n, p), step in itertools.product(enumerate(places), [(0, 1), (1, 0), (0, -1), (-1, 0)]):
        q = tuple(np.add(p, step))
        shifts = shift[p], shift.get(q, shift[p])
        right[n] += np.mean([pixels[*(p + s)] - pixels[*(q + s)] for s in shifts])
        if hole[q]:
            matrix[n, places.index(q)] = -1
        else:
            right[n] += pixels[q][0]
    scene = Scene(pixels * ~hole[..., None], all_known(pixels) * ~hole, hole)
    found = fuse(scene, np.array(places).T, np.array(list(shift.values())).T)
    assert found[:, 0] == pytest.approx(np.linalg.solve(matrix, right), abs=2e-3)


def test_a_rough_offset_is_sharpened_to_the_exact_period(random):
    period = ndimage.gaussian_filter(random.random((21, 26, 1)), (2, 2, 0), mode="wrap")
    pixels = np.tile(period, (4, 4, 1)).astype(np.float32)
    corners = np.array([(3, 5), (10, 20)])
    assert patchmatch.sharpen_offset(pixels, all_known(pixels), corners, 20, 28, 4) == (21, 26)


def test_a_specks_offset_is_the_best_of_all_within_reach(random, pixels):
    ring = np.argwhere(np.ones((3, 3))) + 8
    wanted = random.random((9, 3), np.float32)
    costs = {
        offset: np.square(pixels[*(ring + offset).T] - wanted).sum()
        for offset in itertools.product(range(-4, 5), repeat=2)
    }
    places = np.ascontiguousarray(ring)
    found = sources.best_offset(pixels, all_known(pixels), places, wanted, 9, 4, 1)
    assert found == min(costs, key=costs.get)


def test_the_random_search_finds_what_an_exhaustive_one_does(random):
    period = ndimage.gaussian_filter(random.random((12, 12, 2)), (1.5, 1.5, 0), mode="wrap")
    features = np.tile(period, (3, 3, 1)).astype(np.float32)
    state = all_known(features)
    grid = np.arange(36)
    montage = Montage(features, state, grid, grid, np.zeros((1, 2), np.int64))
    cells = np.argwhere(np.ones((5, 5))) + 15
    samples = np.ascontiguousarray(np.c_[cells, np.zeros(25, int)])
    weights = np.tile([1.0, 0.0], (25, 1))
    exact = [
        offset
        for offset in itertools.product(range(-15, 17), repeat=2)
        if any(offset) and np.array_equal(features[*(cells + offset).T], features[*cells.T])
    ]
    no_mirror = np.zeros((36, 36), bool)
    found = sources.best_source(
        montage, samples, weights, np.arange(36 * 36), 17.0, 17.0, 5, 1, False, no_mirror, 0.0, 0
    )
    assert found[:2] in exact
