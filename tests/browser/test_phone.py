import pytest
from playwright.sync_api import expect

from tests.browser.studio import after, settled, source

PHONE = 390, 844
CUT_OFF = """things => things
    .filter(thing => thing.getBoundingClientRect().right > innerWidth - 8)
    .map(thing => thing.innerText)"""


@pytest.mark.parametrize(
    ("path", "things"), [("/complete", ".st-key-tools [role=radio]"), ("/assess", ".scores td")]
)
def test_no_tool_or_score_is_cut_off(visit, path, things):
    page = visit(path, PHONE)
    settled(page)
    expect(page.locator(things).first).to_be_visible()
    assert page.locator(things).evaluate_all(CUT_OFF) == []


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
