import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import synthcore
from synthcore.media.pictures.writing import encode_image
from tests.browser.studio import (
    PHONE,
    after,
    canvas,
    confirmed,
    drag,
    popover,
    run_of,
    sample,
    saved,
    settled,
    share_link,
    stroke,
    upload,
)
from tests.methods.selection.scenes import BODY, IN_THE_SHADOW, shaded


def extent(mask):
    """Return top, left, bottom and right as shares of the mask's size."""
    points = np.argwhere(mask) / mask.shape
    return np.array([*points.min(0), *points.max(0)])


def test_a_stroke_on_a_rotated_jpeg_changes_the_pixels_under_it_and_no_others(
    visit, random, server
):
    exif, file = Image.Exif(), io.BytesIO()
    exif[274] = 6
    exif.get_ifd(0x8825)[27] = b"SECRETPLACE"
    Image.fromarray(random.integers(256, size=(900, 1200, 3), dtype=np.uint8)).save(
        file, "JPEG", exif=exif
    )
    upright = synthcore.read_image(file.getvalue()).pixels
    page = visit("/complete")
    settled(page)
    after(page, lambda: upload(page, "rotated.JPG", file.getvalue(), 0))
    expect(page.get_by_text("Nothing is marked")).to_be_visible()
    expect(page.locator(".painter .name")).to_have_text("rotated.JPG")

    radius = 16 / canvas(page).bounding_box()["height"] * np.array([-1, -4 / 3, 1, 4 / 3])
    stroke(page, [(0.6, 0.2), (0.8, 0.2)])
    result = saved(page, "PNG, exact")
    assert result.shape == upright.shape == (1200, 900, 3)
    changed = (result != upright).any(2)
    assert np.abs(extent(changed) - [0.2, 0.6, 0.2, 0.8] - radius).max() < 0.01
    assert not any(b"SECRETPLACE" in path.read_bytes() for path in server.home.rglob("*.npz"))

    after(page, page.get_by_role("button", name="Keep and continue").click)
    expect(page.locator(".painter .name")).to_have_text("rotated.JPG (edited)")
    page.get_by_role("button", name="Zoom in").click()
    page.get_by_role("radio", name="Box").click()
    stroke(page, [(0.2, 0.6), (0.4, 0.8)])
    second = saved(page, "PNG, exact")
    assert np.abs(extent((second != result).any(2)) - [0.55, 0.35, 0.65, 0.45]).max() < 0.005

    other = visit(share_link(page))
    settled(other)
    assert np.array_equal(saved(other, "PNG, exact"), second)
    after(page, page.get_by_role("button", name="Back").click)
    assert np.array_equal(saved(page, "PNG, exact"), result)


def test_another_photo_is_met_with_the_click_in_hand(visit):
    page = visit("/complete")
    settled(page)
    page.get_by_role("radio", name="Eraser").click()
    after(page, page.get_by_role("button", name="Keep and continue").click)
    expect(page.get_by_role("radio", name="Select")).to_be_checked()
    page.reload()
    after(page, page.get_by_role("button", name="Back").click)
    expect(page.get_by_role("button", name="Back")).to_have_count(0)


def test_the_sample_opens_filled_and_its_marks_can_be_replaced_erased_and_undone(visit):
    page = visit("/complete")
    settled(page)
    page.get_by_role("tab", name="How it works").click()
    for shown in ".katex", ".point", ".compare", ".js-line":
        expect(page.get_by_role("tabpanel").locator(shown).first).to_be_attached()
    page.get_by_role("tab", name="Other offsets").click()
    expect(page.get_by_role("tabpanel").locator("img")).to_have_count(3)
    page.get_by_role("tab", name="Where it came from").click()

    mask = np.zeros((427, 640), np.uint8)
    mask[40:100, 100:500] = 255
    page.get_by_text("Mask file").click()
    after(page, lambda: upload(page, "mask.png", encode_image(mask), "A mask"))
    page.get_by_role("radio", name="Eraser").click()
    stroke(page, [(0.5, 0.02), (0.5, 0.4)])
    erased = saved(page, "Mask (PNG)")
    assert (erased[:, 320].max(), erased[60, 200]) == (0, 255)
    after(page, page.get_by_role("button", name="Undo").first.click)
    assert np.array_equal(saved(page, "Mask (PNG)"), mask)

    page.get_by_role("radio", name="Polygon").click()

    for x, y in (100, 150), (200, 150), (150, 250):
        canvas(page).click(position={"x": x, "y": y})
    after(page, lambda: canvas(page).click(position={"x": 100, "y": 150}))
    assert saved(page, "Mask (PNG)")[230, 190] == 255
    before = saved(page, "Mask (PNG)")
    after(page, page.get_by_role("button", name="Invert the mask").click)
    assert np.array_equal(saved(page, "Mask (PNG)"), 255 - before)
    upload(page, "wrong.png", encode_image(mask[:100]))
    expect(page.get_by_text("640×100 and the image is 640×427")).to_be_visible()

    upload(page, "tiny.png", encode_image(mask[:5, :5]), 0)
    expect(page.get_by_text("The least size is 8×8")).to_be_visible()
    upload(page, "all.png", encode_image(np.full_like(mask, 255)), "A mask")
    expect(page.get_by_text("The whole image is marked")).to_be_visible()
    with popover(page, "Share") as dialog:
        expect(dialog).to_contain_text("no finished result")
        expect(dialog.get_by_role("button")).to_have_count(0)


def test_clicks_select_and_take_away_and_a_link_goes_on_by_touch(visit):
    first, second, painted = (195, 210), (123, 44), (20, 200)  # Rows and columns: two coins.

    def on_screen(page, place):
        box = canvas(page).bounding_box()
        return {"x": place[1] / 384 * box["width"], "y": place[0] / 303 * box["height"]}

    def marked(page):
        mask = saved(page, "Mask (PNG)") > 0
        assert mask.mean() < 0.08
        return [bool(mask[place]) for place in (first, second, painted)]

    page = visit("/complete")
    settled(page)
    after(page, sample(page, "complete-photo", "Coin").click)
    page.get_by_role("radio", name="Select").click()
    canvas(page).dblclick(position=on_screen(page, second))
    drag(page, canvas(page), [(0.5, 20 / 303), (0.55, 20 / 303)])  # Before the click is answered.
    confirmed(page)
    assert marked(page) == [True, True, True]

    phone = visit(share_link(page), PHONE, touch=True)
    settled(phone)
    after(phone, lambda: canvas(phone).tap(position=on_screen(phone, first)))
    assert marked(phone) == [False, True, True]
    after(phone, phone.get_by_role("button", name="Undo").tap)
    assert run_of(phone) == run_of(page)


def test_a_shadow_has_its_own_tint_and_a_click_takes_it_back_and_sizes_step(visit):
    def marked():
        return saved(page, "Mask (PNG)") > 0

    def click(x, y):
        box = canvas(page).bounding_box()
        place = {"x": x / 400 * box["width"], "y": y / 320 * box["height"]}
        after(page, lambda: canvas(page).click(position=place))

    page = visit("/complete")
    settled(page)
    after(page, lambda: upload(page, "a.png", encode_image(shaded()[0]), "Your photo"))
    expect(page.get_by_role("switch", name="Shadows")).to_be_checked()
    click(*BODY)
    assert marked()[IN_THE_SHADOW[::-1]]
    colour = (
        "(c, [x, y]) => [...c.getContext('2d').getImageData(x * c.width, y * c.height, 1, 1).data]"
    )
    red, _, blue, _ = canvas(page).evaluate(
        colour, [IN_THE_SHADOW[0] / 400, IN_THE_SHADOW[1] / 320]
    )
    assert blue > red + 30
    click(*IN_THE_SHADOW)
    whole = marked()
    assert [whole[BODY[::-1]], whole[IN_THE_SHADOW[::-1]]] == [True, False]
    page.get_by_role("switch", name="Shadows").click()
    after(page, page.get_by_role("button", name="Smaller").click)
    assert 0 < marked().sum() < 0.9 * whole.sum()
    after(page, page.get_by_role("button", name="Larger").click)
    assert np.array_equal(marked(), whole)
