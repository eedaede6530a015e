from playwright.sync_api import expect

from tests.browser.studio import after, saved, settled, share_link, source, stroke


def test_a_style_is_transferred_explained_tied_to_regions_and_shared(visit):
    page = visit("/style?size=64&steps=1")
    settled(page)
    assert max(saved(page, "PNG, exact").shape) == 64
    panel = page.get_by_role("tabpanel")
    for tab, shown in {
        "Like to": ".frame",
        "Where it": ".frame",
        "How it": ".js-line",
        "Matching": ".tiles",
    }.items():
        page.get_by_role("tab", name=tab).click()
        expect(panel.locator(shown).first).to_be_attached()
    before = source(panel.get_by_alt_text("layer2"))
    panel.locator(".frame").click(position={"x": 300, "y": 30})
    expect(panel.get_by_alt_text("layer2")).not_to_have_attribute("src", before)
    page.get_by_role("tab", name="Coarse to").click()

    page.get_by_text("Keep parts, or tie regions").click()
    stroke(page, [(0.2, 0.2), (0.8, 0.2)], "style-content")
    expect(page.get_by_text("marked on only one picture")).to_be_visible()
    stroke(page, [(0.2, 0.8), (0.8, 0.8)], "style-styles")
    expect(page.get_by_text("marked on only one picture")).to_have_count(0)
    tied = page.url
    after(page, lambda: page.keyboard.press("Control+z"))
    after(page, lambda: page.keyboard.press("Control+z"))  # The stroke on the other canvas.
    expect(page.get_by_text("marked on only one picture")).to_have_count(0)
    for _ in range(2):
        after(page, lambda: page.keyboard.press("Control+Shift+z"))
    assert page.url == tied
    other = visit(share_link(page))
    settled(other)
    assert source(other.get_by_alt_text("Result")) == source(page.get_by_alt_text("Result"))


def test_the_picture_on_screen_is_rendered_large(visit):
    page = visit("/style?size=64&steps=1")
    settled(page)
    expect(page.get_by_text("3072×", exact=False)).to_contain_text("in about")
    page.get_by_role("button", name="Render large").click()
    expect(page.get_by_text("Enlarging to")).to_be_visible()
    after(page, page.get_by_role("button", name="Back to a quick size").click)
    assert max(saved(page, "PNG, exact").shape) == 64
