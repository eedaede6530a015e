import json
import re

from playwright.sync_api import expect

from synthcore.media.collections.sheets import encode_zip
from tests.browser.studio import after, download, drag, settled, share_link, upload


def plots(page):
    charts = page.locator(".st-key-scatter-plots .js-plotly-plot:has(.point)")
    expect(charts).to_have_count(2)
    settled(page)
    return charts.first, charts.last


def test_a_copier_is_caught_and_points_show_their_images_without_the_server(visit, server):
    page = visit("/assess")
    tsne, originality = plots(page)
    expect(page.locator(".verdict h3")).to_have_text(["New, sharp and varied", "Copied"])
    expect(page.locator(".verdict").last.get_by_alt_text("Blink")).to_have_count(2)
    expect(tsne.locator(".point")).to_have_count(1500)
    runs = set((server.home / "runs").iterdir())

    drag(
        page,
        originality.locator(".nsewdrag"),
        [(0.3, 0.05), (0.95, 0.05), (0.95, 0.6), (0.3, 0.6), (0.3, 0.1)],
    )
    beside = page.locator(".scatters aside")
    expect(beside).to_contain_text("selected")
    count = int(re.sub(r"\D", "", beside.locator("header").inner_text().split()[0]))
    assert 100 < count < 1000
    expect(beside.locator(".pair").first).to_be_in_viewport()

    point = originality.locator(".point").first
    point.hover(force=True)
    tiles = page.get_by_role("tooltip").locator(".pair div")
    expect(tiles).to_have_count(2)
    address = tiles.first.evaluate("tile => getComputedStyle(tile).backgroundImage").split('"')[1]
    assert page.request.get(address).body().startswith(b"\x89PNG")
    point.click(force=True)
    expect(beside.locator(".pair")).to_have_count(1)

    tsne.locator(".traces", has_text="Memoriser").click()
    expect(tsne.locator(".point")).to_have_count(1200)
    page.get_by_role("radio", name="Likelihood").click()
    expect(tsne.locator(".colorbar")).to_be_visible()
    expect(beside.locator(".pair")).to_have_count(1)
    for tool in "Zoom", "Lasso Select":
        originality.locator(f'.modebar-btn[data-title="{tool}"]').click()
    drag(page, originality.locator(".nsewdrag"), [(0.3, 0.05), (0.95, 0.05), (0.95, 0.6)])
    # The plot was drawn anew, and is still heard.
    expect(beside).to_contain_text(re.compile(r"\d\d selected"))
    assert set((server.home / "runs").iterdir()) == runs


def test_a_run_is_assessed_in_one_click_beside_an_uploaded_zip(visit, mnist):
    page = visit("/generate?count=36&label=2")
    settled(page)
    after(page, page.get_by_role("button", name="Assess").click)
    expect(page.locator(".scores tr").nth(1)).to_contain_text("36 images")

    name = "=<b>copies**.zip"
    copies = mnist.images[mnist.members(2)[:30], 2:30, 2:30]
    after(page, lambda: upload(page, name, encode_zip(copies)))
    row = page.locator(".scores tr", has_text=name)
    expect(row.locator("td").nth(2)).to_have_text("0.00 0.00 to 0.00")
    expect(page.locator(".legend").first).to_contain_text(name)
    sets = json.loads(download(page, "JSON").read_text())["sets"]
    assert [(s["images"], s["originality"] > 0.8) for s in sets] == [
        (36, True), (30, False), (36, True), (36, False)
    ]  # fmt: skip

    report = download(page, "Report").read_text()
    assert 'id="tsne"' in report
    assert "=&lt;b&gt;copies**.zip" in report
    assert "Digits, class 2, 36 images" in report

    other = visit(share_link(page))
    expect(other.locator(".scores")).to_have_text(page.locator(".scores").text_content())
    for tab, shown in (
        ("Suspects", ".suspects img"),
        ("Least original", ".pair"),
        ("How it works", ".js-fill"),
        ("Effect", ".js-line"),
    ):
        other.get_by_role("tab", name=tab).click()
        expect(other.get_by_role("tabpanel").locator(shown).first).to_be_visible()


def test_two_assessments_in_your_runs_show_their_scores(visit):
    page = visit("/generate?count=20&label=3")
    settled(page)
    after(page, page.get_by_role("button", name="Assess").click)
    expect(page.locator(".scores")).to_contain_text("Digits, class 3, 20 images")
    after(page, page.get_by_text("Blurrer", exact=True).click)
    expect(page.locator(".scores")).to_contain_text("Blurrer")
    page.get_by_role("link", name="Your runs").click()
    cards = page.locator('[class*="st-key-run-"]', has_text="Assess")
    cards.nth(0).get_by_text("Compare", exact=True).check()
    cards.nth(1).get_by_text("Compare", exact=True).click()
    table = page.get_by_role("dialog").get_by_role("table").first
    expect(table).to_contain_text("First: Blurrer")
    expect(table).to_contain_text("Second: Digits, class 3, 20 images")
    expect(table).to_contain_text("Originality")
