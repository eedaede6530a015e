import numpy as np
import pytest
from scipy import ndimage

import synthcore
from synthcore.assets.photos import sample_photo
from synthcore.core.progress import finish
from synthcore.features.sam2 import Sam2
from synthcore.media.masks.marks import Box, Marks, Prompt, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import encode_image
from synthcore.methods.selection import selection
from synthcore.methods.selection.model import Click, SelectParameters, Survey, SurveyParameters
from synthcore.runs.storage import codec

LEFT, RIGHT, APART = (50, 60), (92, 60), (165, 105)


def disc(centre):
    y, x = np.indices((140, 200))
    return np.hypot(x - centre[0], y - centre[1]) < 23


def iou(a, b):
    return (a & b).sum() / (a | b).sum()


@pytest.fixture(scope="module")
def photo():
    """Three flowers on grass, of which two touch."""
    grass = sample_photo("grass").pixels.reshape(512, 512, -1)[:140, :200, :1]
    pixels = (grass * [0.4, 0.8, 0.3]).astype(np.uint8)
    flower = sample_photo("flower").pixels[95:330:5, 190:425:5]
    for centre in LEFT, RIGHT, APART:
        rows, columns = np.nonzero(disc(centre))
        pixels[rows, columns] = flower[rows - centre[1] + 23, columns - centre[0] + 23]
    return pixels


def after(photo, marks, *clicks, **options):
    picture = Picture(pixels=photo)
    survey = finish(selection.survey(SurveyParameters(), picture))
    return finish(selection.select(SelectParameters(**options), picture, survey, marks, clicks))


def click(place, **more):
    return Click(prompt=Prompt(places=(place,)), **more)


def test_a_click_selects_its_object_and_not_its_twin_and_the_margin_covers_the_edge(photo):
    bare, mask = (synthcore.select(photo, [APART], **m).mask for m in ({"margin": 0}, {}))
    assert (mask.dtype, mask.shape) == (bool, (140, 200))
    assert iou(bare, disc(APART)) > 0.9
    assert mask[ndimage.binary_dilation(disc(APART))].all()
    assert iou(mask, disc(APART)) > 0.7


def test_a_box_selects_what_stands_out_in_it_and_nothing_outside(photo):
    mask = synthcore.select(photo, box=(135, 75, 195, 120), margin=0).mask
    assert not mask[120:].any()
    assert iou(mask[:120], disc(APART)[:120]) > 0.85


def test_an_enlarged_deep_copy_gives_the_same_object(photo):
    large = photo.repeat(12, 0).repeat(12, 1) * np.uint16(257)
    mask = synthcore.select(large, [np.multiply(APART, 12)], margin=0).mask
    assert iou(mask[6::12, 6::12], disc(APART)) > 0.85


@pytest.mark.parametrize("shape", [(8, 8), (9, 700, 2), (30, 20, 4)])
def test_a_blank_of_any_shape_keeps_the_clicked_pixel_and_drops_its_neighbour(shape):
    corner = shape[1] - 1, shape[0] - 1
    mask = synthcore.select(np.ones(shape), [corner], [(corner[0] - 1, corner[1])]).mask
    assert mask[-1, -2:].tolist() == [False, True]
    for box in (0, 0, 999, 999), (2, 2, 3, 3):
        assert synthcore.select(np.ones(shape), box=box).mask.shape == shape[:2]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "nothing to select"),
        ({"points": [(60, 150)]}, r"\(60, 150\) is outside the image, which is 200×140"),
        ({"points": [(1, 2, 3)]}, "points must be a list of"),
        ({"points": [LEFT], "exclude": [(np.nan, 2)]}, "exclude must be a list of"),
        ({"points": [LEFT], "exclude": [LEFT]}, "both selected and excluded"),
        ({"points": [LEFT], "box": (0, 0, 9, 9)}, "outside the box"),
        ({"box": (50, 50, 20, 90)}, "holds nothing"),
        ({"box": "all"}, "The box must be"),
        ({"points": [LEFT], "margin": 3}, "margin"),
    ],
)
def test_bad_prompts_are_named(photo, asked, message):
    with pytest.raises(synthcore.SynthcoreError, match=message):
        synthcore.select(photo, **asked)


def test_a_part_taken_away_stays_away_and_later_strokes_stay_as_they_are(photo):
    erased = Stamp(layer=None, box=Box(50, 35, 5, 5), pixels=np.ones((1, 1), bool))
    marks = after(photo, Marks(), click(LEFT)).adding(erased)
    marks = after(photo, marks, click(RIGHT, subtract=True), click((37, 52), layer="avoid"))
    assert marks.mask("hole", (140, 200))[[60, 60, 52], [50, 92, 37]].tolist() == [1, 0, 0]
    marks = after(photo, marks, click((37, 52)))
    assert marks.mask("hole", (140, 200))[[60, 52], [92, 37]].tolist() == [0, 1]
    assert after(photo, marks, click(RIGHT)).mask("hole", (140, 200))[60, 92]


def test_a_second_click_in_the_same_place_takes_the_object_or_a_painted_patch_back(photo):
    painted = Marks().adding(Stamp.trimmed("hole", disc(LEFT) | disc(APART)))
    left = after(photo, painted, click(LEFT, subtract=True))
    assert np.array_equal(left.mask("hole", (140, 200)), disc(APART))
    assert after(photo, Marks(), click(APART), click((166, 104), subtract=True)).stamps == ()


def test_painted_marks_keep_their_name_in_the_store():
    assert (
        codec.digest(Marks().adding(Stamp.trimmed("hole", disc(LEFT))))
        == "684c2d3df5067d30ac82000d73755824"
    )


def test_the_command_removes_what_is_clicked_together_with_a_mask(photo, run, tmp_path):
    mask = np.zeros((140, 200), np.uint8)
    mask[5:15, 5:15] = 255
    for name, pixels in ("a.png", photo), ("m.png", mask):
        (tmp_path / name).write_bytes(encode_image(pixels))
    line = "complete a.png --at 165,105 --at 50,60 --not-at 92,60 --mask m.png --offsets 8 -o b.png"
    assert run(line)[0] == 0
    changed = (synthcore.read_image(tmp_path / "b.png").pixels != photo).any(2)
    assert changed[disc(APART)].all()
    assert [changed[60, 50], changed[60, 92], changed[5:15, 5:15].any()] == [True, False, True]
    for flags, message in (
        ("a.png --at 5", "not of the form X,Y"),
        ("a.png --box 1,2,3,x", "not of the form LEFT"),
        ("a.png --not-at 5,5", "nothing to select"),
        (". --at 5,5", "one photo"),
    ):
        status, _, error = run(f"complete {flags} -o c.png")
        assert (status, message in error) == (2, True)


def test_further_clicks_add_and_take_away_without_another_look(photo, monkeypatch):
    synthcore.select(photo, [APART])
    monkeypatch.delattr(Sam2, "embed")
    every = synthcore.select(photo.copy(), [APART, LEFT, RIGHT], margin=0).mask
    assert iou(every, disc(APART) | disc(LEFT) | disc(RIGHT)) > 0.9
    fewer = synthcore.select(photo, [APART, LEFT], [RIGHT], margin=0).mask
    assert iou(fewer, disc(APART) | disc(LEFT)) > 0.9


def test_a_click_on_a_coat_takes_the_man_with_his_camera_and_one_more_leaves_the_camera():
    face, camera, lawn = np.s_[140, 220], np.s_[150, 290], np.s_[400, 450]
    mask = synthcore.select("cameraman", [(110, 260)], margin=0).mask
    assert [mask[face], mask[camera], mask[lawn]] == [True, True, False]
    mask = synthcore.select("cameraman", [(110, 260)], [(290, 150)], margin=0).mask
    assert [mask[face], mask[camera], mask[170, 300]] == [True, False, False]


def test_steps_go_to_a_part_and_back_and_stop_where_there_is_no_smaller_one():
    photo = sample_photo("astronaut").pixels
    suit = click((130, 310))
    whole = after(photo, Marks(), suit)
    smaller = after(photo, whole, suit, larger=-1)
    assert [marks.stamps[0].covers((220, 110)) for marks in (whole, smaller)] == [True, False]
    assert codec.digest(after(photo, smaller, suit, larger=1)) == codec.digest(whole)
    for _ in range(5):
        smaller = after(photo, smaller, suit, larger=-1)
    assert smaller.stamps[0].prompt.larger >= -3


def test_a_step_up_adds_the_neighbour_that_touches(photo):
    alone, both = (synthcore.select(photo, [LEFT], margin=0, larger=n).mask for n in (0, 1))
    assert iou(alone, disc(LEFT)) > 0.85
    assert iou(both, disc(LEFT) | disc(RIGHT)) > 0.85


def test_a_survey_from_before_sam_still_serves(photo):
    old = Survey(tokens=np.zeros((4, 4, 384), np.float16))
    steps = selection.select(
        SelectParameters(), Picture(pixels=photo), old, Marks(), [click(APART)]
    )
    assert iou(finish(steps).mask("hole", (140, 200)), disc(APART)) > 0.7
