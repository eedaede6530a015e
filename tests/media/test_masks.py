import numpy as np
import pytest
from scipy import ndimage

from synthcore import read_image
from synthcore.core.errors import InputError
from synthcore.media.masks import read_mask
from synthcore.media.pictures.pixels import Picture
from tests.media.samples import DEEP, HOLE, PHOTO, saved

WHITE = HOLE * np.uint8(255)
PAINTS = [(255, 0, 0), (255, 255, 255), (0, 0, 0), (0, 255, 0)]


def read(mask, photo=PHOTO):
    return read_mask(Picture(pixels=mask), Picture(pixels=photo))


def painted(colour, photo=PHOTO):
    return np.where(HOLE[..., None], np.uint8(colour), photo)


@pytest.mark.parametrize("colour", [*PAINTS, tuple(PHOTO[30, 12])])
@pytest.mark.parametrize("photo", [PHOTO, DEEP, PHOTO / 255], ids=["8", "16", "float"])
def test_what_is_painted_on_a_copy_is_the_hole(colour, photo):
    marked, notices = read(painted(colour), photo)
    assert not marked[~HOLE].any()
    assert marked[HOLE].mean() >= (1 if colour in PAINTS else 0.98)
    assert "copy of the picture" in notices[0]


def test_a_grey_photo_can_be_painted_in_colour():
    assert np.array_equal(read(painted(PAINTS[0], PHOTO[..., :1]), PHOTO[..., 0]).marked, HOLE)


@pytest.mark.parametrize("colour", PAINTS)
@pytest.mark.parametrize("kind", ["JPEG", "WEBP"])
def test_a_copy_that_was_saved_with_loss_adds_only_a_fringe(colour, kind):
    marked = read(read_image(saved(painted(colour), kind, quality=80)).pixels).marked
    assert marked[HOLE].all()
    assert not marked[~ndimage.maximum_filter(HOLE, 9)].any()


def test_a_copy_with_no_paint_marks_nothing():
    assert not read(PHOTO).marked.any()
    assert not read(read_image(saved(PHOTO, "JPEG", quality=85)).pixels).marked.any()


@pytest.mark.parametrize(
    "mask", [WHITE, WHITE // 2, ndimage.uniform_filter(WHITE, 3), painted(PAINTS[0], 0 * PHOTO)]
)
@pytest.mark.parametrize(
    "photo", [PHOTO // 12, painted(PAINTS[1], 0 * PHOTO), np.where(PHOTO > 170, PHOTO, 0)]
)
def test_a_mask_is_not_taken_for_a_copy_of_a_dark_photo(mask, photo):
    marked, notices = read(mask, photo)
    assert ((marked != HOLE).sum() <= 4, notices) == (True, ())


@pytest.mark.parametrize(
    "numbers", [(1, 2, 3), (7, 7, 7), (1, 15, 255), (30, 90, 200), (2, 300, 9000)]
)
def test_every_class_is_marked_and_named(numbers):
    classes = np.zeros(HOLE.shape, np.uint8 if max(numbers) < 256 else np.uint16)
    for index, number in enumerate(numbers):
        classes[5:15, 5 + 15 * index : 15 + 15 * index] = number
    marked, notices = read(classes)
    assert np.array_equal(marked, classes > 0)
    assert ", ".join(map(str, sorted(set(numbers)))) in notices[0]


def test_classes_with_no_background_are_refused():
    with pytest.raises(InputError, match="classes 1, 2"):
        read(HOLE + np.uint8(1))


def test_noise_is_not_taken_for_classes(random):
    assert not read(random.integers(4, size=HOLE.shape, dtype=np.uint8)).marked.any()


def test_another_photo_as_the_mask_gets_a_notice():
    assert "many shades" in read(PHOTO[::-1]).notices[0]
