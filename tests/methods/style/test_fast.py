"""What the fast route adds: correspondence, the term on pixels, and print size."""

import numpy as np
import pytest
import torch
from scipy import ndimage

import synthcore
from synthcore.assets.styles import sample_content, sample_style
from synthcore.core.errors import AssetError
from synthcore.media.masks.marks import Marks
from synthcore.media.pictures.pixels import Picture, resize, to_dtype, to_float
from synthcore.methods.style.energy import Weights
from synthcore.methods.style.fast import correspondence
from synthcore.methods.style.fast.energy import GuidedEnergy
from synthcore.methods.style.fast.pixels import PixelPatches
from synthcore.methods.style.fast.search import Search
from synthcore.methods.style.images import cells
from synthcore.methods.style.parameters import StyleParameters
from synthcore.methods.style.scene import Scene
from synthcore.patches.fields import Atlas, patches_of

CAT = resize(sample_content("Cat").pixels, 128, 192)
PAINT = sample_style("Paint").pixels[:288, :384]


def off_palette(image, style):
    ours, theirs = (patches_of(torch.tensor(to_float(each)), 5) for each in (image, style))
    return float(torch.cdist(ours[::40], theirs).amin(1).median()) * 255 / 75**0.5


def test_the_searches_find_the_nearest_patches_and_reward_the_guide(random):
    keys, queries = (torch.tensor(random.random((n, n, 5), np.float32)) for n in (9, 7))
    atlas = Atlas.of(keys[..., :3], torch.ones(9, 9), 3)
    search = Search(atlas, random, keys[..., 3:])
    costs = torch.cdist(*(patches_of(x[..., :3].contiguous(), 3) for x in (queries, keys))) ** 2
    ours, theirs = (patches_of(x[..., 3:].contiguous(), 3) for x in (queries, keys))
    best = atlas.starts[(costs - 2 * ours @ theirs.T).argmin(1)].view(5, 5)
    assert torch.equal(search.anywhere(queries), best)
    found = torch.zeros_like(best)
    for _ in range(300):
        found = search.nearby(queries, found, far=True)
    assert torch.equal(found, best)


def test_the_gradient_is_that_of_the_guided_energy():
    scene = Scene.of(
        StyleParameters(size=64), Picture(pixels=CAT), Marks(), [Picture(pixels=PAINT)], ()
    ).with_guidance()
    energy, image = GuidedEnergy(scene, Weights()), scene.content
    gradient = energy(image).gradient
    step = 0.01 * gradient / gradient.norm()
    above, below = (energy(image + each, rematch=False).removable for each in (step, -step))
    assert above - below == pytest.approx(2 * float((gradient * step).sum()), rel=0.05)


def test_a_style_is_redrawn_as_itself_and_its_places_lead_back(random):
    styles = [
        torch.tensor(random.random((*shape, 3), np.float32)) for shape in ((30, 50), (44, 36))
    ]
    patches = PixelPatches(styles, 5, random)
    places = torch.nn.functional.pad(cells(torch.ones(11, 9)), (1, 0), value=1)
    assert torch.allclose(patches.redrawn(styles[1], places, far=False), styles[1], atol=1e-5)
    assert torch.allclose(patches.places(4), places, atol=1e-5)


def test_like_goes_to_like_and_fades_where_nothing_corresponds():
    mirrored = synthcore.stylize(CAT, CAT[:, ::-1, ::-1], size=192, steps=1)
    expected = cells(torch.ones(mirrored.confidence.shape)).flip(1).numpy() * (128, 192)
    assert np.median(np.abs(mirrored.likes[..., 1:] - expected).max(2)) < 8
    unrelated = synthcore.stylize(CAT, PAINT, size=192, steps=1)
    assert mirrored.confidence.mean() > 0.9 > 0.1 > unrelated.confidence.mean()


def test_correspondence_brings_each_part_the_colour_of_its_counterpart():
    tinted = (CAT * np.where(np.arange(192)[:, None] < 96, (1, 0.6, 0.3), (0.3, 0.6, 1))).astype(
        "u1"
    )
    on, off = (
        synthcore.stylize(CAT, tinted, size=192, steps=1, correspondence=each) for each in (1, 0)
    )
    assert off.likes is None
    errors = [np.abs(each.image - tinted.astype(int)).mean() for each in (on, off)]
    assert errors[0] < 0.7 * errors[1]


def test_without_dinov2_the_transfer_goes_on_and_says_so(monkeypatch):
    def missing():
        raise AssetError("DINOv2 is not here.")

    monkeypatch.setattr(correspondence, "dinov2", missing)
    made = synthcore.stylize(CAT, PAINT, size=32, steps=1)
    assert (made.likes, "DINOv2 is not here." in made.notices[-1]) == (None, True)


def test_a_flat_style_gives_flat_areas():
    grey = resize(sample_content("Astronaut").pixels, 12, 12).mean(2)
    grey = ndimage.zoom(grey, 160 / 12)
    flat = np.array([(30, 20, 60), (220, 60, 40), (250, 230, 180)], np.uint8)
    flat = flat[np.digitize(grey, (70, 170))]
    made, paper = (
        synthcore.stylize(resize(CAT, 160, 160), flat, size=160, steps=6, route=route).image
        for route in ("fast", "paper")
    )
    assert off_palette(made, flat) < min(12, off_palette(paper, flat) / 3)


def test_a_large_picture_is_the_small_one_with_the_styles_own_detail():
    options = {"working_size": 96, "steps": 4}
    small, large = (synthcore.stylize(CAT, PAINT, size=n, **options).image for n in (96, 384))
    assert large.shape == (256, 384, 3)
    assert np.corrcoef(resize(large, 64, 96).ravel(), small.ravel())[0, 1] > 0.95
    stretched = resize(small, 256, 384)
    ours, blurred, theirs = (np.diff(to_float(x), 2, 0).std() for x in (large, stretched, PAINT))
    assert ours > max(0.6 * theirs, 3 * blurred)


@pytest.mark.parametrize(
    "content", [CAT[..., 0], to_dtype(np.dstack([CAT, CAT[..., 0]]), np.uint16), CAT[:24]]
)
def test_enlarging_keeps_the_photos_type_with_several_styles(content):
    made = synthcore.stylize(content, [PAINT, CAT[:30, :30]], size=192, working_size=40, steps=1)
    assert (made.image.shape, made.image.dtype) == (content.shape, content.dtype)
    assert np.array_equal(np.atleast_3d(made.image)[..., 3:], np.atleast_3d(content)[..., 3:])


def test_a_grey_file_is_told_why_it_gets_no_colours():
    def told(photo, style):
        scene = Scene.of(
            StyleParameters(), Picture(pixels=photo), Marks(), [Picture(pixels=style)], ()
        )
        return any("grey file" in notice for notice in scene.notices)

    assert told(CAT[..., 0], PAINT)
    assert not told(CAT, PAINT)
    assert not told(CAT[..., 0], PAINT[..., 0])
