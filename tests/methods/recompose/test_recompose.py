import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage.feature import match_template

import synthcore
from synthcore.assets.photos import sample_photo
from synthcore.core.errors import AssetError
from synthcore.media.pictures.details import GainMap
from synthcore.media.pictures.pixels import Picture, resize
from synthcore.media.pictures.writing import encode_image
from synthcore.methods.recompose import recomposition

HORIZON = 50
PLACES = np.s_[40:90, :30], np.s_[45:95, 190:]


def landscape():
    """Sky over grass, with a picture at each edge."""
    grass = sample_photo("grass").pixels.reshape(512, 512, -1)[:130, :220, :1]
    photo = (grass * [0.4, 0.8, 0.3]).astype(np.uint8)
    photo[:HORIZON] = np.linspace((90, 140, 230), (170, 200, 245), HORIZON)[:, None]
    for place, name in zip(PLACES, ("astronaut", "coffee"), strict=True):
        photo[place] = resize(sample_photo(name).pixels, 50, 30)
    return photo


PHOTO = landscape()
KEEP = np.zeros(PHOTO.shape[:2], bool)
KEEP[PLACES[0]] = KEEP[PLACES[1]] = True


def copies(image, thing, least):
    found = match_template(image.mean(2), thing.mean(2)) > least
    return ndimage.label(found)[1]


@pytest.mark.parametrize(
    "options", [{"width": 75}, {"width": 400}, {"shuffle": 1}, {"height": 200}]
)
def test_things_at_opposite_edges_stay_whole_and_appear_once(options):
    made = synthcore.recompose(PHOTO, keep=KEEP, **options).image
    assert made.shape == (options.get("height", 130), options.get("width", 220), 3)
    for place in PLACES:
        assert copies(made, PHOTO[place], 0.98) == copies(made, PHOTO[place], 0.6) == 1


def test_at_a_large_size_they_are_the_photos_own_sharp_pixels(random):
    large = resize(PHOTO, 1301, 2203) + random.integers(0, 8, (1301, 2203, 3), np.uint8)
    keep = KEEP.repeat(10, 0).repeat(10, 1)
    made = synthcore.recompose(large, keep=np.pad(keep, ((0, 1), (3, 0)), "edge"), width=1111).image
    for part in np.s_[420:880, :280], np.s_[470:930, -280:]:
        assert np.corrcoef(made[part].ravel(), large[part].ravel())[0, 1] > 0.999
    grain = [np.abs(np.diff(each[:380].astype(int), axis=1)).mean() for each in (made, large)]
    assert grain[0] > 0.97 * grain[1]


@pytest.mark.parametrize("options", [{"width": 130}, {"aspect": "3:1"}, {"shuffle": 1}])
def test_the_sky_stays_above_a_level_horizon(options):
    made = synthcore.recompose(PHOTO[:, 30:190], **options).image.astype(int)
    is_sky = made[..., 2] > made[..., 1] + 20
    assert is_sky[:HORIZON].all()
    assert not is_sky[HORIZON:].any()


def test_a_seam_in_a_gradient_does_not_show():
    ramp = np.tile(np.linspace(60, 200, 240), (100, 1)).round().astype(np.uint8)
    keep = np.zeros(ramp.shape, bool)
    keep[40:60, [2, 237]] = True
    made = synthcore.recompose(ramp, keep=keep, width=200, subjects=False).image
    assert np.abs(np.diff(made[:, 15:-15].astype(int))).max() <= 4


def test_a_man_is_found_and_kept_without_marks():
    photo = np.tile(sample_photo("camera").pixels.reshape(512, 512)[::3, 340::3], 4)
    man = sample_photo("camera").pixels.reshape(512, 512)[::3, :340:3]
    photo = np.hstack([photo, man])[..., None]
    made = synthcore.recompose(photo, width=190)
    assert made.kept[:, -len(man.T) :].mean() > 0.3
    assert copies(made.image, man[20:150, :100, None], 0.98) == 1


def test_a_shuffle_changes_about_as_much_as_asked_and_follows_its_seed():
    photos = [resize(sample_photo(name).pixels, 140, 210) for name in ("china", "coffee", "ihc")]
    for photo in photos:
        half, full = (synthcore.recompose(photo, shuffle=n, subjects=False).image for n in (0.5, 1))
        changes = [np.abs(each - photo.astype(float)).mean() for each in (half, full)]
        assert 3 < changes[0] < changes[1] < 25
    again, other = (synthcore.recompose(photo, shuffle=1, subjects=False, seed=n) for n in (0, 1))
    assert np.array_equal(again.image, full)
    assert not np.array_equal(other.image, full)


def test_the_same_shape_returns_the_photo_and_a_much_smaller_one_scales_it():
    assert np.array_equal(synthcore.recompose(PHOTO).image, PHOTO)
    assert np.array_equal(synthcore.recompose(PHOTO, width=220, seed=4).image, PHOTO)
    small = synthcore.recompose(PHOTO, width=65, height=65)
    assert (small.scale, "scaled down to 110×65" in small.notices[0]) == (0.5, True)


@pytest.mark.parametrize(
    "photo",
    [
        PHOTO[..., 0],
        PHOTO * np.uint16(257),
        np.float32(PHOTO / 255),
        np.dstack([PHOTO, np.where(KEEP, np.uint8(0), np.uint8(255))]),
    ],
)
def test_type_channels_range_and_opacities_are_kept(photo):
    made = synthcore.recompose(photo, width=300).image
    assert (made.dtype, made.shape) == (photo.dtype, (130, 300, *photo.shape[2:]))
    assert abs(made.mean() / photo.mean() - 1) < 0.1
    if photo.dtype.kind == "f":
        assert photo.min() <= made.min() <= made.max() <= photo.max()
    if photo.shape[2:] == (4,):
        assert set(np.unique(made[..., 3])) == {0, 255}


def test_pixel_art_gets_no_new_colour():
    art = PHOTO // 128 * 200
    made = synthcore.recompose(art, width=300).image
    assert set(np.unique(made)) == {0, 200}


def test_the_profile_stays_and_the_gain_map_moves_with_the_pixels():
    gains = GainMap(pixels=(KEEP[::2, ::2, None] * 200).astype(np.uint8))
    photo = sample_photo("rocket").model_copy(update={"pixels": PHOTO, "gain_map": gains})
    made = synthcore.recompose(photo, keep=KEEP, width=120).picture
    assert made.profile == photo.profile is not None
    assert made.gain_map.pixels.shape == (65, 60, 1)
    assert made.gain_map.pixels[35, [5, 30, 55], 0].tolist() == [200, 0, 200]


def test_labels_and_offsets_say_where_each_pixel_came_from():
    made = synthcore.recompose(Picture(pixels=PHOTO // 128 * 200), width=300)
    sources = np.indices((130, 300)) + made.offsets[made.labels].transpose(2, 0, 1)
    assert np.array_equal(made.image, PHOTO[*sources] // 128 * 200)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": 50, "keep": KEEP}, "narrowest shape that holds it is 60×130"),
        ({"keep": KEEP[:70]}, "The mask to keep"),
        ({"aspect": "wide"}, 'as in "9:16"'),
        ({"aspect": "1:0"}, 'as in "9:16"'),
        ({"aspect": "1:1", "width": 99, "height": 99}, "not with both"),
        ({"width": 10}, "least size is 24×24"),
        ({"width": 1700}, "at most 12 times"),
        ({"width": 2000, "height": 2000}, "at most 8 times"),
        ({"shuffle": 2}, "shuffle"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(synthcore.SynthcoreError, match=message):
        synthcore.recompose(PHOTO, **options)


def test_without_dinov2_it_goes_on_and_says_so(monkeypatch):
    def missing(_):
        raise AssetError("DINOv2 is not here.")

    monkeypatch.setattr(recomposition, "subject_scores", missing)
    assert "DINOv2 is not here." in synthcore.recompose(PHOTO, width=99).notices[0]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.data())
def test_any_sizes_and_marks_give_a_picture_or_a_refusal(data):
    height, width, high, wide = (data.draw(st.integers(24, n)) for n in (130, 220, 190, 190))
    keep = np.zeros((height, width), bool)
    for _ in range(data.draw(st.integers(0, 3))):
        top, left, down, along = (data.draw(st.integers(0, n)) for n in (height, width) * 2)
        keep[top : top + down, left : left + along] = True
    options = {"shuffle": data.draw(st.sampled_from([0, 1])), "seed": data.draw(st.integers(0, 2))}
    try:
        made = synthcore.recompose(
            PHOTO[-height:, :width], keep=keep, height=high, width=wide, subjects=False, **options
        )
    except synthcore.SynthcoreError as error:
        assert "does not fit" in str(error)  # noqa: PT017
    else:
        assert made.image.shape == (high, wide, 3)
        assert made.labels.min() > 0 or made.labels.size == 1


def test_the_command_takes_a_photo_or_a_folder_with_some_masks(run, tmp_path):
    (tmp_path / "in").mkdir()
    for name, pixels in {"a": PHOTO, "a_keep": KEEP * np.uint8(255), "b": PHOTO[:, 30:190]}.items():
        (tmp_path / "in" / f"{name}.png").write_bytes(encode_image(pixels))
    assert (
        run("recompose in/a.png --aspect 3:5 --keep in/a_keep.png --no-subjects -o one.png")[0] == 0
    )
    status, said, _ = run("recompose in --aspect 3:5 --keep in --no-subjects -o out")
    assert (status, "2 of 2 photos done" in said) == (0, True)
    one, same = (synthcore.read_image(tmp_path / each).pixels for each in ("one.png", "out/a.png"))
    assert one.shape == (130, 78, 3)
    assert np.array_equal(one, same)
    assert run("recompose in/a.png --width 40 --keep in/a_keep.png -o no.png")[0] == 2
    assert not (tmp_path / "no.png").exists()
