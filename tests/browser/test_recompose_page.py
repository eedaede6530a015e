import numpy as np
from playwright.sync_api import expect

from tests.browser.studio import after, canvas, run_of, saved, settled, share_link


def test_shapes_a_click_to_keep_and_a_link_give_the_full_picture(visit):
    page = visit("/recompose")
    settled(page)
    height, width, _ = saved(page, "PNG, exact").shape
    assert width == round(height * 9 / 16)
    for caption in "Cropped", "Squeezed":
        expect(page.get_by_role("tabpanel").get_by_text(caption)).to_be_visible()
    after(page, page.get_by_role("radio", name="3:1").click)
    wide = saved(page, "PNG, exact")
    assert wide.shape == (427, 1281, 3)
    after(page, page.get_by_role("button", name="Another").click)
    assert not np.array_equal(saved(page, "PNG, exact"), wide)

    before = run_of(page)
    after(page, canvas(page).click)
    assert run_of(page) != before
    page.get_by_role("tab", name="Where it came from").click()
    expect(page.get_by_role("tabpanel").get_by_text("Kept whole")).to_be_visible()
    guest = visit(share_link(page))
    settled(guest)
    assert np.array_equal(saved(guest, "PNG, exact"), saved(page, "PNG, exact"))
