"""Removal from what is no plain photo: pages, pixel art, panoramas, rasters and cut-outs."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import synthcore
from synthcore.core.errors import LimitError
from synthcore.core.progress import finish
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures import profiles
from synthcore.media.pictures.details import Details
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.completion.scene import Scene
from synthcore.methods.completion.tuned.mirroring import unnoticeable
from synthcore.methods.selection.model import SelectParameters, Survey
from synthcore.runs.catalogue.registry import SELECT
from synthcore.stitching.states import SOURCE
from tests.methods.completion.test_completion import PHOTO, box
from tests.methods.completion.test_quality import grain

WORDS = ["the", "of", "quick", "brown", "foxes", "jumping", "a", "judge", "packs", "my", "to", "is"]


def lettering(random, size=15, leading=1.5, shape=(200, 300)):
    """Return the ink of a page, from 0 to 1, and each word with its box."""
    image = Image.new("L", shape[::-1])
    pen = ImageDraw.Draw(image)
    font = ImageFont.load_default(size)
    words = []
    for y in range(6, shape[0] - size - 6, int(size * leading)):
        x = 8
        while x < shape[1] - 4 * size:
            word = random.choice(WORDS)
            pen.text((x, y), word, 255, font)
            left, top, x, bottom = pen.textbbox((x, y), word, font)
            words.append((word, np.s_[top - 2 : bottom + 2, left - 2 : x + 2]))
            x += size // 3
    return np.asarray(image) / 255, words


@pytest.mark.parametrize(
    "case", ["plain", "tight", "dark", "photographed", "ruled", "short words", "blot"]
)
def test_words_that_are_erased_leave_blank_paper(random, case):
    ink, words = lettering(random, leading=1.15 if case == "tight" else 1.5)
    paper = np.full(ink.shape, 0.1 if case == "dark" else 0.95)
    if case == "ruled":
        paper[21::22] = 0.5
    if case == "photographed":
        paper *= np.linspace(1, 0.55, ink.shape[1])
        paper += 0.012 * random.normal(size=ink.shape)
        ink = ndimage.gaussian_filter(ink, 0.6)
    page = (paper + ink * (0.9 * (case == "dark") - paper)).clip(0, 1)
    hole = box(ink.shape, slice(60, 120), slice(90, 190)) & (case == "blot")
    short = case == "short words"
    windows = [window for word, window in words if (len(word) <= 2) == short]
    for index in random.choice(len(windows), 7 if short else 2, replace=False):
        hole[windows[index]] = True
    filled = synthcore.complete(page, hole).image
    before, after = ((np.abs(each - paper) > 0.25)[hole].sum() for each in (page, filled))
    assert after < 0.03 * before


def test_dots_that_a_hole_cuts_are_completed_and_a_wire_goes_on(random):
    rows, columns = np.indices((200, 260))
    dots = np.hypot(rows % 24 - 12, columns % 28 - 14) < 5
    wire = np.abs(rows - 0.3 * columns - 60) < 2
    hole = box(rows.shape, slice(60, 132), slice(98, 170))
    for drawn in dots, wire:
        scene = 0.8 - 0.6 * drawn + 0.01 * random.normal(size=rows.shape)
        filled = synthcore.complete(scene, hole).image
        assert ((filled < 0.5) != drawn)[hole].sum() < 0.3 * drawn[hole].sum()


def mirrored_pixels(result):
    fill = result.fills[0]
    return np.count_nonzero(fill.scales[fill.labels[fill.labels > 0], 1] < 0)


def test_lettering_is_mirrored_only_on_request(random):
    ink = lettering(random, 20, 1.2)[0]
    scene = (0.4 + 0.08 * grain(random, ink.shape, 2) + 0.4 * ink).clip(0, 1)  # On a wall.
    hole = box(scene.shape, slice(30, 170), slice(60, 240))
    assert mirrored_pixels(synthcore.complete(scene, hole)) == 0
    assert mirrored_pixels(synthcore.complete(scene, hole, mirror=True)) > 0


@pytest.mark.parametrize(("size", "contrast"), [(10, 0.12), (20, 0.8), (45, 0.2)])
def test_only_what_is_far_from_lettering_may_be_mirrored(random, size, contrast):
    ink = np.pad(lettering(random, size)[0], ((0, 100), (0, 0)))
    pixels = np.linspace(0.1, 0.2, ink.shape[1]) + contrast * ink
    state = np.full(ink.shape, SOURCE, np.uint8)
    plain = unnoticeable(Scene(pixels[..., None].astype(np.float32), state, state == 0))
    assert not plain[ink > 0].any()
    assert plain[-40:].all()


@pytest.mark.parametrize("options", [{}, {"solver": "matching"}, {"extend": 10}], ids=str)
@pytest.mark.parametrize("kind", ["pixel art", "ids", "deep ids"])
def test_a_palette_gains_no_colour(random, kind, options):
    numbers = np.digitize(grain(random, (64, 80), 1 if kind == "pixel art" else 4), (-1, 0, 1))
    palettes = {
        "pixel art": random.integers(256, size=(4, 3), dtype=np.uint8),
        "ids": np.uint8([0, 200, 64, 255]),
        "deep ids": np.uint16([1, 7, 3, 40]),
    }
    image = palettes[kind][numbers]
    hole = box(image.shape, slice(20, 44), slice(25, 55))
    image[hole] = 99
    filled = synthcore.complete(image, hole, **options).image
    colours = np.unique(filled.reshape(-1, *image.shape[2:]), axis=0)
    assert np.array_equal(colours, np.unique(palettes[kind], axis=0))


def sphere(random):
    broad, fine = (
        ndimage.gaussian_filter(random.normal(size=(100, 200)), n, mode="wrap") for n in (14, 2)
    )
    return (0.5 + 0.15 * broad / broad.std() + 0.02 * fine / fine.std()).clip(0, 1)


SPHERE = Details(panorama=(("ProjectionType", ("equirectangular",)),))


@pytest.mark.parametrize("details", [SPHERE, Details()], ids=["tagged", "bare"])
@pytest.mark.parametrize(
    "window",
    [np.s_[25:70, np.r_[:18, -14:0]], np.s_[25:70, :25], np.s_[75:]],
    ids=["across", "one side", "all round"],
)
def test_the_edges_of_a_360_photo_still_meet(random, details, window):
    scene = sphere(random)
    hole = box(scene.shape, *np.index_exp[window])
    result = synthcore.complete(Picture(pixels=scene * ~hole, details=details), hole)
    assert np.abs(result.image[:, 0] - result.image[:, -1])[hole[:, 0]].mean() < 4 / 255
    assert np.array_equal(result.image[~hole], scene[~hole])
    assert result.picture.details == details
    for fill in result.fills:
        assert hole[*(np.argwhere(fill.labels) + fill.corner).T].all()


def test_a_mask_grows_across_the_edge_of_a_full_turn_only(random):
    hole = box((100, 200), slice(40, 50), slice(0, 9))
    part = (("FullPanoWidthPixels", ("400",)), ("CroppedAreaImageWidthPixels", ("200",)))
    photos = [
        Picture(pixels=sphere(random), details=SPHERE),
        Picture(pixels=sphere(random), details=Details(panorama=part)),
        Picture(pixels=PHOTO[:100, :200]),
    ]
    crossed = [synthcore.complete(photo, hole, grow=3).mask[:, -1].any() for photo in photos]
    assert crossed == [True, False, False]


def test_a_larger_canvas_is_no_sphere_and_that_is_said(random):
    result = synthcore.complete(Picture(pixels=sphere(random), details=SPHERE), extend=8)
    assert not result.details.panorama
    assert "panorama tags" in result.notices[0]


@pytest.mark.parametrize(
    ("value", "named"), [(np.finfo(np.float32).min, ""), (-9999, ""), (0, "0"), (1e20, "1e20")]
)
def test_a_margin_without_data_is_neither_copied_nor_blended_in(random, value, named):
    heights = (520 + 10 * grain(random, (100, 130), 8)).astype(np.float32)
    hole = box(heights.shape, slice(35, 65), slice(20, 50))
    raster = np.where(hole | (np.arange(130) < 20), np.float32(value), heights)
    photo = Picture(pixels=raster, details=Details(no_data=named))
    filled = synthcore.complete(photo, hole).image
    assert np.abs(filled - heights)[hole].mean() < 12
    assert np.array_equal(filled[~hole], raster[~hole])


def test_specks_amid_no_data_are_filled(random):
    raster = (520 + 10 * grain(random, (100, 200), 8)).astype(np.float32)
    raster[:, :100] = -9999
    hole = (np.indices(raster.shape) % 40 == 10).all(0)
    assert synthcore.complete(Picture(pixels=raster), hole).image[hole].min() > 450


SMALL = PHOTO[:90, :120]


@pytest.mark.parametrize("alpha", ["even", "patch", "noisy", "gloss"])
def test_extending_leaves_a_photo_alone_where_it_was_not_erased(random, alpha):
    shape = SMALL.shape[:2]
    planes = {
        "even": np.full(shape, 250),
        "patch": np.where(box(shape, slice(20, 50), slice(30, 70)), 235, 255),
        "noisy": random.integers(240, 256, shape),
        "gloss": (128 + 40 * grain(random, shape, 3)).clip(1, 255),
    }
    photo = np.dstack([SMALL, planes[alpha].astype(np.uint8)])
    assert np.array_equal(synthcore.complete(photo, extend=8).image[8:-8, 8:-8], photo)


@pytest.mark.parametrize("opaque", [255, 250])
def test_what_was_erased_is_filled_with_its_soft_edge(opaque):
    erased = ndimage.gaussian_filter(box(SMALL.shape, slice(30, 60), slice(40, 80)) * 1.0, 3)
    photo = np.dstack([SMALL, np.rint(opaque * (1 - erased)).astype(np.uint8)])
    result = synthcore.complete(photo)
    assert result.image[..., 3].min() >= opaque - 4
    assert not result.mask[erased == 0].any()


def test_the_hidden_colours_of_a_cutout_have_no_effect(random):
    shown = np.hypot(*(np.indices(SMALL.shape[:2]) - 45)) < 38
    hole = box(SMALL.shape, slice(30, 60), slice(65, 95))
    seen = []
    for hidden in 0, random.integers(256, size=SMALL.shape, dtype=np.uint8):
        photo = np.dstack([np.where(shown[..., None], SMALL, hidden), shown * np.uint8(255)])
        filled = synthcore.complete(photo, hole).image
        assert np.array_equal(filled[~hole], photo[~hole])
        assert set(np.unique(filled[..., 3])) == {0, 255}
        seen.append(filled[hole])
    assert np.array_equal(*seen)


def test_the_mask_is_what_was_filled():
    hole = box(SMALL.shape, slice(30, 50), slice(40, 60))
    mask = synthcore.complete(SMALL, ~hole, invert=True, grow=3, extend=4, sides="left").mask
    expected = np.pad(ndimage.distance_transform_edt(~hole) <= 3, ((0, 0), (4, 0)))
    expected[:, :4] = True
    assert np.array_equal(mask, expected)


def test_a_click_says_nothing_of_colours_that_removal_keeps():
    wide = Picture(pixels=SMALL, profile=profiles.adobe_rgb_profile())
    inputs = {"photo": wide, "survey": Survey(embedding=(SMALL,)), "marks": Marks(), "clicks": []}
    assert not finish(SELECT.start(SelectParameters(), inputs)).notices


def test_a_job_that_is_too_large_is_refused_before_its_masks_are_read():
    with pytest.raises(LimitError, match="SYNTHCORE_MAX_MEMORY_MB"):
        synthcore.complete(PHOTO, "no such mask.png", extend=4096)
