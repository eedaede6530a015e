"""An input changes only when the visitor changes it, and the page says which is in use."""

import base64

import pytest
from playwright.sync_api import expect

from tests.browser.studio import after, in_use, noise, sample, saved, settled, source, upload

GIVE = """(target, [kind, name, data]) => {
  const files = new DataTransfer();
  files.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
  const about = { bubbles: true, composed: true, cancelable: true };
  target.dispatchEvent(kind === "drop"
    ? new DragEvent(kind, { ...about, dataTransfer: files })
    : new ClipboardEvent(kind, { ...about, clipboardData: files }));
}"""


def give(target, kind, name, seed):
    target.evaluate(GIVE, [kind, name, base64.b64encode(noise(seed)[1]).decode()])


def test_an_upload_stays_through_a_style_and_back_and_waits_beside_the_samples(visit):
    page = visit("/style?size=32&steps=1")
    settled(page)
    photo, slider = page.get_by_alt_text("Photo"), page.get_by_role("slider", name="Keep the photo")
    after(page, lambda: slider.press("ArrowRight"))
    after(page, lambda: upload(page, "mine.png", noise(3)[1], "Your photo"))
    mine = source(photo)
    after(page, sample(page, "style", "Ink").click)
    expect(photo).to_have_attribute("src", mine)
    page.evaluate("history.go(-3)")
    expect(slider).to_have_attribute("aria-valuetext", "1")
    settled(page)
    expect(photo).to_have_attribute("src", mine)
    expect(in_use(page, "style-content")).to_contain_text("mine.png")
    expect(in_use(page, "style-styles")).to_contain_text("Ink")

    after(page, sample(page, "style-content", "Coffee").click)
    expect(in_use(page, "style-content")).to_contain_text("Coffee")
    expect(page.get_by_text("mine.png").filter(visible=True)).to_have_count(0)
    after(page, sample(page, "style-content", "Yours").click)
    expect(photo).to_have_attribute("src", mine)


def test_an_upload_that_waits_for_a_button_outlives_a_reload(visit):
    page = visit("/style?size=32&steps=1")
    settled(page)
    page.get_by_role("radio", name="Paper").click()
    expect(page.get_by_text("Previous result")).to_be_visible()
    waiting = page.url
    upload(page, "held.png", noise(4)[1], "Your photo")
    expect(page.get_by_alt_text("Result")).to_be_hidden()
    expect(page).not_to_have_url(waiting)
    page.reload()
    expect(in_use(page, "style-content")).to_contain_text("held.png")
    expect(page.get_by_text("These settings take about")).to_be_visible()


@pytest.mark.parametrize(
    ("address", "mode", "picture", "pasted", "dropped"),
    [
        ("/complete", None, "canvas", "complete-photo", "complete-photo"),
        ("/style?size=32&steps=1", None, "img[alt=Style]", "style-content", "style-styles"),
        (
            "/texture?width=32&height=32&steps=1",
            None,
            "img[alt=Example]",
            *["texture-examples"] * 2,
        ),
        ("/generator", "Train", "img[alt=Example]", *["train-examples"] * 2),
        ("/assess", "Single images", "img[alt=Example]", *["images-example"] * 2),
        (
            "/generate?collection=faces&start=drawing&count=1",
            None,
            "[data-testid=stMain]",
            *["generate-drawing"] * 2,
        ),
    ],
    ids=lambda value: str(value).split("?")[0],
)
def test_a_picture_is_pasted_or_dropped(visit, address, mode, picture, pasted, dropped):
    page = visit(address)
    if mode:
        page.get_by_role("radio", name=mode).click()
    expect(page.locator(f".st-key-upload-{pasted}")).to_be_visible()
    give(page.locator("body"), "paste", "image.png", 5)
    expect(in_use(page, pasted)).to_contain_text("pasted.png")
    give(page.locator(picture).first, "drop", "dropped.png", 6)
    expect(in_use(page, dropped)).to_contain_text("dropped.png")


def test_back_takes_back_one_thing_also_between_pages(visit):
    page = visit("/texture?width=32&height=32&steps=1")
    settled(page)
    after(page, lambda: upload(page, "mine.png", noise(7)[1], "Your example"))
    mine = page.url
    after(page, page.get_by_role("link", name="Generator").click)
    sampled = page.url
    page.get_by_role("radio", name="Train").click()
    expect(page).not_to_have_url(sampled)
    page.go_back()
    expect(page.get_by_role("radio", name="Sample", exact=True)).to_be_checked()
    page.reload()
    settled(page)
    page.go_back()
    expect(in_use(page, "texture-examples")).to_contain_text("mine.png")
    settled(page)
    assert page.url == mine
    expect(page.get_by_test_id("stAlert")).to_have_count(0)


def test_an_example_that_waits_for_its_images_outlives_a_reload_and_a_drop(visit):
    page = visit("/assess")
    settled(page)
    after(page, page.get_by_role("radio", name="Single images").click)
    before = page.url
    upload(page, "example.png", noise(9)[1], "Your example")
    expect(page).not_to_have_url(before)
    page.reload()
    expect(in_use(page, "images-example")).to_contain_text("example.png")
    after(page, lambda: give(page.get_by_text("Add the images"), "drop", "made.png", 10))
    expect(page.get_by_role("table")).to_contain_text("made.png")
    expect(in_use(page, "images-example")).to_contain_text("example.png")


def test_a_picture_that_has_no_place_is_not_dropped_in_silence(visit):
    page = visit("/generate?count=1")
    settled(page)
    give(page.locator("body"), "paste", "image.png", 8)
    expect(page.get_by_text("Nothing on this page takes a picture")).to_be_visible()


def test_a_photo_dropped_on_the_home_page_goes_to_the_chosen_task(visit):
    page = visit("/")
    expect(page.get_by_text("Drop it anywhere")).to_be_visible()
    give(page.get_by_alt_text("After"), "drop", "wall.png", 11)
    after(page, page.get_by_role("button", name="Make it tile").click)
    expect(in_use(page, "texture-examples")).to_contain_text("wall.png")
    assert (saved(page, "PNG, exact") == noise(11)[0])[12:36, 16:48].all()
