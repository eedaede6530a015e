import json
import re

from playwright.sync_api import expect

from synthcore.media.collections.sheets import encode_zip
from tests.browser.studio import after, download, drag, settled, share_link, upload


def plots(page):
    charts = page.locator(".js-plotly-plot")
    expect(charts).to_have_count(2)
    settled(page)
    return charts.first, charts.last


def marks(chart):
    return chart.locator(".scatterlayer .trace").last.locator(".point")


def test_points_selected_in_one_plot_are_shown_and_marked_in_the_other(visit, server):
    page = visit("/assess")
    tsne, originality = plots(page)
    expect(page.locator(".scores tr")).to_have_count(4)

    loop = [(0.3, 0.05), (0.95, 0.05), (0.95, 0.6), (0.3, 0.6), (0.3, 0.1)]
    drag(page, originality.locator(".nsewdrag"), loop)
    count = int(
        re.sub(
            r"\D",
            "",
            page.get_by_text(re.compile(r"^[\d,]+ selected")).first.inner_text().split()[0],
        )
    )
    assert 100 < count < 1000
    expect(marks(tsne)).to_have_count(count)
    expect(page.locator(".st-key-selection .pair").nth(10)).to_be_attached()

    dot = tsne.locator(".scatterlayer .trace").nth(3).locator(".point").last.bounding_box()
    page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2, steps=3)
    expect(tsne.locator(".hovertext")).to_be_attached()
    page.mouse.down()
    page.mouse.up()
    expect(page.locator(".st-key-selection .pair")).to_have_count(1)
    expect(marks(originality)).to_have_count(1)

    runs = set((server.home / "runs").iterdir())
    page.get_by_role("radio", name="Likelihood").click()
    expect(tsne.locator(".colorbar")).to_have_count(1)
    expect(marks(tsne)).to_have_count(1)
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
    expect(row.locator("td").nth(2)).to_have_text("0.00")
    expect(plots(page)[0].locator(".legend")).to_contain_text(name)
    sets = json.loads(download(page, "JSON").read_text())["sets"]
    assert [(s["images"], s["originality"] > 0.8) for s in sets] == [
        (36, True), (30, False), (36, True), (36, False)
    ]  # fmt: skip

    other = visit(share_link(page))
    expect(other.locator(".scores")).to_have_text(page.locator(".scores").text_content())
    for tab, shown in (
        ("Least original", ".pair"),
        ("Likelihood", ".js-fill"),
        ("Effect", ".js-line"),
    ):
        other.get_by_role("tab", name=tab).click()
        expect(other.get_by_role("tabpanel").locator(shown).first).to_be_visible()
