import numpy as np
from scipy import ndimage

import synthcore
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.writing import encode_image
from tests.methods.selection.scenes import (
    BODY,
    FOOT,
    IN_THE_SHADOW,
    SHAPE,
    figure,
    sand,
    shaded,
    standing_on,
)
from tests.methods.selection.test_selection import after, click


def test_a_shadow_is_taken_on_request_with_little_else():
    photo, shade = shaded()
    own, shadow = figure()[1], shade > 0.5
    assert synthcore.select(photo, [BODY], margin=0).mask[shadow].mean() < 0.1
    taken = synthcore.select(photo, [BODY], margin=0, shadows=True)
    assert taken.mask[own].mean() > 0.9
    assert taken.shadow[shadow].mean() > 0.9
    assert (taken.mask & ~own & (shade < 0.1)).sum() < 0.1 * (own | shadow).sum()


def test_the_command_leaves_no_dark_halo(run, tmp_path):
    photo, shade = shaded()
    (tmp_path / "a.png").write_bytes(encode_image(photo))
    assert run("complete a.png --at 150,110 --shadows -o b.png")[0] == 0
    left = synthcore.read_image(tmp_path / "b.png").pixels.mean(2) / sand().mean(2)
    assert ndimage.gaussian_filter(left, 6)[shade > 0.02].min() > 0.96


def test_a_thing_without_a_shadow_gets_none_and_a_dark_kerb_is_none():
    ground = sand()
    assert not synthcore.select(standing_on(ground), [BODY], shadows=True).shadow.any()
    ground[FOOT - 8 : FOOT + 4] *= 0.5
    assert not synthcore.select(standing_on(ground), [BODY], shadows=True).shadow.any()


def test_a_reflection_is_found_across_a_gap():
    colours, own = (np.roll(each[::-1], 2 * FOOT + 12 - SHAPE[0], 0) for each in figure())
    own[:FOOT] = False
    water = np.full((*SHAPE, 3), (70.0, 100, 130))
    water[own] = 0.7 * colours[own] + 0.3 * water[own]
    photo = standing_on(ndimage.gaussian_filter(water, (0.5, 1.5, 0)))
    taken = synthcore.select(photo, [BODY], margin=0, shadows=True).mask
    assert taken[own].mean() > 0.85
    assert (taken & ~own & ~figure()[1]).sum() < 0.15 * 2 * own.sum()


def test_one_tap_takes_the_shadow_back_and_one_on_the_click_takes_both():
    photo = shaded()[0]
    marks = after(photo, Marks(), click(BODY), shadows=True)
    assert [stamp.shadow for stamp in marks.stamps] == [False, True]
    assert after(photo, marks, click(IN_THE_SHADOW, subtract=True)).stamps == marks.stamps[:1]
    assert after(photo, marks, click(BODY, subtract=True)).stamps == ()
    assert not synthcore.select(photo, [BODY], [IN_THE_SHADOW], shadows=True).shadow.any()
