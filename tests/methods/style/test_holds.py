import numpy as np
import pytest
import torch
from skimage import filters

import synthcore
from synthcore.assets.photos import sample_photo
from synthcore.assets.styles import sample_content
from synthcore.features.networks import dinov2
from synthcore.features.probes import facial_features
from synthcore.media.pictures.pixels import resize
from synthcore.media.pictures.writing import encode_image


def likeness(made, photo, part):
    photo = resize(np.atleast_3d(photo), *made.shape[:2])
    bands = [filters.difference_of_gaussians(each.mean(2), 1, 6)[part] for each in (made, photo)]
    return np.corrcoef([band.ravel() for band in bands])[0, 1]


def test_a_face_that_the_probe_was_not_fitted_to_is_found_and_a_rocket_has_none():
    def found(pixels):
        image = torch.tensor(np.atleast_3d(pixels) / 255).float().expand(-1, -1, 3)
        return facial_features(dinov2(), dinov2().tokens(image, 280))[..., 0].numpy()

    man = found(sample_photo("camera").pixels[40:240, 120:320])
    assert man[9:16, 9:15].max() > 0.9
    assert man.mean() < 0.15
    assert found(sample_photo("rocket").pixels).mean() < 0.02


def test_a_face_keeps_its_features_and_still_takes_the_styles_colours():
    photo, face = sample_content("Astronaut").pixels, np.s_[55:105, 60:100]
    held, free = (synthcore.stylize(photo, "mosaic", size=192, faces=n).image for n in (1, 0))
    assert likeness(held, photo, face) > max(0.85, likeness(free, photo, face) + 0.1)
    assert np.abs(held[face].mean((0, 1)) - free[face].mean((0, 1))).max() < 20


def test_what_is_marked_to_keep_is_held_and_the_rest_is_not(run, tmp_path):
    photo = sample_content("Tower").pixels
    mask = np.zeros(photo.shape[:2], np.uint8)
    mask[:, :200] = 255
    (tmp_path / "keep.png").write_bytes(encode_image(mask))
    assert run("stylize tower mosaic --size 192 --keep keep.png -o a.png")[0] == 0
    held = synthcore.read_image(tmp_path / "a.png").pixels
    free = synthcore.stylize("tower", "mosaic", size=192).image
    gains = [
        likeness(held, photo, part) - likeness(free, photo, part)
        for part in (np.s_[40:, 20:60], np.s_[70:, 120:])
    ]
    assert gains[0] > 0.1 > gains[1]
    with pytest.raises(synthcore.SynthcoreError, match="nothing to keep"):
        synthcore.stylize(None, "mosaic", keep=mask)


@pytest.mark.parametrize("style", ["petals", "paint"])
def test_a_plain_sky_gets_no_blob(style):
    photo = sample_content("Tower").pixels.copy()
    photo[:200] = np.linspace((70, 120, 200), (170, 200, 235), 200)[:, None]
    sky = synthcore.stylize(photo, style, size=192).image[5:55].astype(float)
    broad = filters.gaussian(sky, 4, channel_axis=2)
    assert np.abs(broad - np.median(broad, 1, keepdims=True)).max() < 40
