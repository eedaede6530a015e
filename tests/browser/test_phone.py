"""Small screens: a phone with touch, and a laptop."""

import numpy as np
import pytest
from playwright.sync_api import expect

from synthcore.media.pictures.writing import encode_image
from tests.browser.studio import (
    LAPTOP,
    PHONE,
    after,
    canvas,
    confirmed,
    noise,
    saved,
    settled,
    source,
    upload,
)

# Of the things that show, those that are not wholly on the screen, or that something covers.
OUT_OF_REACH = """things => things.filter((thing) => {
  const { left, top, right, bottom, width } = thing.getBoundingClientRect();
  const at = (y) => document.elementFromPoint((left + right) / 2, y);
  const covered = [top + 2, bottom - 2].some((y) => !at(y)?.closest("[data-testid=stMain]"));
  return width && (left < 0 || right > innerWidth || covered);
}).map((thing) => thing.ariaLabel || thing.innerText || thing.alt || "canvas")"""
# The colour a little above the middle of a canvas, where a tap leaves no dot.
MIDDLE = "c => c.getContext('2d').getImageData(c.width / 2, c.height * 0.43, 1, 1).data"
RESULT = ".st-key-result :is(.frame, .compare, .sheet)"
BUTTONS = ".st-key-result button, .painter button"
PAGES = ["/generate", "/complete", "/recompose", "/texture", "/generator", "/style"]


def out_of_reach(page, selector):
    things = page.locator(selector)
    expect(things.first).to_be_attached()
    return things.evaluate_all(OUT_OF_REACH)


def touch(page, *fingers, steps=8):
    """Move fingers together, each from one point of the screen to another."""
    session, paths = page.context.new_cdp_session(page), np.array(fingers, float)
    for step, share in enumerate(np.linspace(0, 1, steps)):
        places = (paths[:, 0] + share * (paths[:, 1] - paths[:, 0])).tolist()
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(places)]
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    for _ in range(6):  # A finger that rests before it lifts flings nothing.
        page.evaluate("new Promise(requestAnimationFrame)")
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def at(element, x, y):
    box = element.bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def scrolled(page):
    return page.get_by_test_id("stMain").evaluate("main => main.scrollTop")


def test_on_a_phone_every_result_and_its_actions_are_in_view_above_the_sliders(visit, server):
    page = visit("about:blank", PHONE, touch=True)
    for path in PAGES:
        page.goto(server.url + path)
        settled(page)
        slider = page.get_by_test_id("stSlider").first
        slider.scroll_into_view_if_needed()
        expect(slider).to_be_in_viewport()
        picture = ".painter canvas" if path == "/complete" else RESULT
        buttons = ".st-key-result button" if path == "/recompose" else BUTTONS
        assert out_of_reach(page, f"{picture}, {buttons}") == [], path
    page.goto(f"{server.url}/assess")
    expect(page.locator(".scores td").first).to_be_visible()
    edges = page.locator(".scores td").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().right)"
    )
    assert max(edges) < PHONE[0] - 8


@pytest.mark.parametrize("size", [PHONE, (360, 600)])
def test_the_photo_to_tap_stays_in_view_and_shows_its_result(visit, size):
    page = visit("/complete", size, touch=True)
    settled(page)
    photo = np.full((400, 300, 3), 200, np.uint8)
    photo[140:260, 100:200] = 200, 0, 0
    after(page, lambda: upload(page, "tall.png", encode_image(photo), "Your photo"))
    keep = page.get_by_role("button", name="Keep and continue")
    for step in canvas(page).tap, keep.tap:
        after(page, step)
        assert out_of_reach(page, f".painter canvas, {BUTTONS}") == []
        page.wait_for_function(f"c => ({MIDDLE})(c)[1] > 190", arg=canvas(page).element_handle())


def test_on_a_laptop_no_button_is_cut_off(visit, server):
    page = visit("about:blank", LAPTOP)
    for path in [*PAGES, "/texture?task=inpaint&steps=1", "/complete"]:
        page.goto(server.url + path)
        settled(page)
        assert out_of_reach(page, f"{RESULT}, {BUTTONS}") == [], path
    after(page, lambda: upload(page, "tall.png", noise(8, 400, 200)[1], "Your photo"))
    expect(page.locator(".painter .name")).to_have_text("tall.png")
    expect(page.locator(".cue")).to_be_visible()
    page.get_by_role("radio", name="Box").click()
    expect(page.locator(".cue")).to_be_hidden()  # A click would now remove nothing.
    assert out_of_reach(page, f"{RESULT}, {BUTTONS}") == []
    page = visit("/complete", (1280, 720))
    settled(page)
    expect(page.get_by_role("link", name="Your runs")).to_be_in_viewport(ratio=1)


def test_a_finger_scrolls_until_painting_is_chosen_and_two_fingers_zoom(visit):
    page = visit("/complete", PHONE, touch=True)
    settled(page)
    opened, sheet, divider = page.url, canvas(page), page.locator(".compare")
    touch(page, [at(sheet, 0.5, 0.95), at(sheet, 0.5, 0.05)])
    assert (first := scrolled(page)) > 50
    touch(page, [at(divider, 0.5, 0.6), at(divider, 0.5, 0.1)])
    assert scrolled(page) > first + 30
    expect(divider.locator("input")).to_have_value("0")
    touch(page, [at(divider, 0.1, 0.5), at(divider, 0.6, 0.5)])
    assert abs(float(divider.locator("input").input_value()) - 60) < 2

    page.get_by_role("button", name="Paint").tap()
    assert out_of_reach(page, f"{RESULT}, canvas, .painter button") == []
    page.get_by_test_id("stExpandSidebarButton").tap()
    expect(page.get_by_role("link", name="Your runs")).to_be_visible()
    page.touchscreen.tap(*at(sheet, 0.9, 0.9))
    expect(page.get_by_role("link", name="Your runs")).to_be_hidden()

    touch(
        page, [at(sheet, 0.4, 0.5), at(sheet, 0.3, 0.5)], [at(sheet, 0.6, 0.5), at(sheet, 0.7, 0.5)]
    )
    touch(
        page, [at(sheet, 0.1, 0.1), at(sheet, 0.7, 0.7)], [at(sheet, 0.2, 0.1), at(sheet, 0.8, 0.7)]
    )
    confirmed(page)
    assert page.url == opened
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    after(page, lambda: touch(page, [at(sheet, 0.2, 0.2), at(sheet, 0.4, 0.2)]))
    page.get_by_role("button", name="Done").tap()
    # Twice the size, and pushed into the photo's top left corner.
    corner = np.argwhere(saved(page, "Mask (PNG)")[:100]) / [427, 640]
    assert np.abs(corner.mean(0) - [0.1, 0.15]).max() < 0.02


def test_a_result_of_a_sweep_is_adopted_by_a_tap(visit):
    page = visit("/generator?width=64&height=64", PHONE)
    settled(page)
    page.get_by_role("tab", name="Sweep").click()
    expect(page.get_by_alt_text("seed 4")).to_be_visible()
    settled(page)
    offered = source(page.get_by_alt_text("seed 3"))
    assert source(page.get_by_alt_text("Sample", exact=True)) != offered
    after(page, page.get_by_role("button", name="Use seed 3").click)
    expect(page.get_by_role("button", name="seed 3 in use")).to_be_disabled()
    expect(page.get_by_alt_text("Sample", exact=True)).to_have_attribute("src", offered)


def test_a_page_chosen_on_a_phone_shows_its_first_controls_and_ones_own_picture(visit):
    page = visit("/texture?width=32&height=32&steps=1", PHONE, touch=True)
    settled(page)
    after(page, lambda: upload(page, "mine.png", noise(14)[1], "Your example"))
    expect(page.get_by_title("Yours")).to_be_in_viewport()
    page.get_by_text("Advanced").scroll_into_view_if_needed()
    page.get_by_test_id("stExpandSidebarButton").tap()
    after(page, page.get_by_role("link", name="Style").tap)
    expect(page.get_by_role("link", name="Your runs")).to_be_hidden()
    expect(page.get_by_title("Cat")).to_be_in_viewport()
