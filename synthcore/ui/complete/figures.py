"""The paper's figures, computed on the visitor's own photo. They show its largest hole."""

import math

import numpy as np
import streamlit as st
from PIL import Image, ImageColor, ImageDraw

from synthcore.media import charts
from synthcore.media.colours import MADE, MORE_COLOURS, REAL, TRAINING, WARNING
from synthcore.media.display import fitted, for_screen
from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture, with_channel_axis
from synthcore.media.pictures.writing import encode_image
from synthcore.methods.completion.parameters import PRESETS
from synthcore.methods.completion.result import Completed, Fill
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.ui.complete.editor import Filled
from synthcore.ui.display import components, plots
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.live import Live

_ROOM = 480, 900  # The most height and width of a figure.
_ARROWS = 8
_MOST_BINS = 2000
_TINT = 153  # An opacity, of 255.
_COLOURS = (MADE, WARNING, REAL, *MORE_COLOURS)


def histogram(filled: Filled) -> None:
    """Figure 1c."""
    fill = filled.result.fills[0]
    statistics = fill.statistics
    if not len(statistics.counts):
        st.caption("Too little of the photo is known to count offsets, so a grid of them was used.")
        return
    st.caption(
        "Each patch near the hole finds its best match, and the step to it is counted. Lines and "
        "patterns show as ridges and peaks. The fill starts from the circled peaks."
    )
    shown = np.argsort(statistics.counts, kind="stable")[-_MOST_BINS:]
    counts = statistics.counts[shown]
    down, across = statistics.offsets[shown].T
    if filled.parameters.energy == "tuned":  # Each match also votes for its opposite.
        counts = np.tile(counts, 2)
        down = np.r_[down, -down]
        across = np.r_[across, -across]
    chart = charts.figure("Pixels to the right", "Pixels down", height=480)
    size = 3 + 11 * np.sqrt(counts / counts.max())
    chart.add_scatter(
        x=across,
        y=down,
        mode="markers",
        name="Matches",
        hovertext=counts,
        hoverinfo="x+y+text",
        marker={"color": MADE, "size": size, "opacity": 0.55, "line_width": 0},
    )
    shifted = fill.scales is None or (fill.scales == 1).all(1)
    peaks = fill.offsets[1 : fill.peaks + 1]
    used = fill.offsets[(_shares(fill) > 0) & shifted]
    for name, offsets, symbol, colour in (
        ("Peaks", peaks, "circle-open", REAL),
        ("Used", used, "x-thin-open", WARNING),
    ):
        marker = {"symbol": symbol, "size": 11, "color": colour, "line_width": 1.5}
        chart.add_scatter(
            x=offsets[:, 1], y=offsets[:, 0], mode="markers", name=name, marker=marker
        )
    reach = 1.15 * np.abs(np.concatenate([peaks, used])).max(0, initial=10)
    chart.update_yaxes(range=[reach[0], -reach[0]], scaleanchor="x")
    plots.show(chart.update_xaxes(range=[-reach[1], reach[1]]), "offsets")


def label_map(filled: Filled) -> None:
    """Figures 10c and 10d."""
    count, picture = _pieces(filled.id, filled.result)
    st.caption(
        f"The fill is made of pieces from {count} places, one colour each. "
        "Arrows lead from the largest to where they were copied from."
    )
    st.image(picture, alt="The pieces of the fill, with arrows to their sources")


@remembered(32, by=1)
def _pieces(run_id: str, result: Completed) -> tuple[int, bytes]:
    """Return how many pieces there are, and their picture. Every run of the page asks for it."""
    fill = result.fills[0]
    shares = _shares(fill)
    used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    view = around(result, 1.0)
    shape = fitted(view[2:], *_ROOM)
    scale = shape[1] / view.width
    rows, columns = (
        ((np.arange(count) + 0.5) / scale + start).astype(int) - corner + 1
        for count, start, corner in zip(shape, view[:2], fill.corner, strict=True)
    )
    labels = np.pad(fill.labels, 1).take(rows, 0, mode="clip").take(columns, 1, mode="clip")
    tints = np.zeros((len(shares), 4), np.uint8)
    tints[used] = np.resize([(*ImageColor.getrgb(c), _TINT) for c in _COLOURS], (len(used), 4))
    drawing = Image.fromarray(_shown(result, view, shape))
    tinted = Image.fromarray(tints[labels.clip(0)])
    drawing.paste(tinted, mask=tinted)
    for label, colour in zip(used[:_ARROWS], _COLOURS, strict=False):
        if len(points := np.argwhere(labels == label)):
            start = points[np.abs(points - points.mean(0)).sum(1).argmin()]
            source = fill.sources(np.array([[rows[start[0]], columns[start[1]]]]) - 1)[0]
            _arrow(ImageDraw.Draw(drawing), start, (source - view[:2]) * scale, colour)
    return len(used), encode_image(np.asarray(drawing), ".jpg")


def before_fusion(filled: Filled) -> None:
    result = filled.result
    fill = filled.result.fills[0]
    blended = filled.parameters.solver == "matching"
    st.caption(
        "What blending started from, and what it made of it."
        if blended
        else "Pieces differ in brightness. Poisson fusion evens that out and keeps their detail."
    )
    view = around(result, 0.5)
    top, left = fill.corner
    height, width = fill.labels.shape
    raw = with_channel_axis(result.image).copy()
    raw[top : top + height, left : left + width] = fill.unfused
    shape = fitted(view[2:], *_ROOM)
    images = (
        _shown(result.model_copy(update={"image": raw}), view, shape),
        _shown(result, view, shape),
    )
    names = ("Start", "Blended") if blended else ("Stitched", "Fused")
    urls = dict(zip(names, map(components.photo_url, images), strict=True))
    components.before_after(urls, shape, "fusion", start=50)


def sparsity(filled: Filled) -> None:
    """Figure 2."""
    statistics = filled.result.fills[0].statistics
    total = int(statistics.counts.sum())
    if not total:
        st.caption("Too little of the photo is known to count offsets.")
        return
    shares = np.cumsum(np.sort(statistics.counts)[::-1]) / total
    half = int(np.searchsorted(shares, 0.5)) + 1
    st.caption(
        f"Half of {total:,} matches fall on {half:,} of {statistics.bins:,} possible offsets. "
        "The steeper the curve is than chance, the more the photo repeats itself."
    )
    chance = np.unique(
        np.random.default_rng(0).integers(statistics.bins, size=total), return_counts=True
    )[1]
    chart = charts.figure(
        "Share of all possible offsets, most frequent first", "Share of the matches"
    )
    for name, curve, colour in (
        ("This photo", shares, MADE),
        ("Chance", np.cumsum(np.sort(chance)[::-1]) / total, TRAINING),
    ):
        ranks = np.unique(np.geomspace(1, len(curve), 200).astype(int))
        chart.add_scatter(
            x=ranks / statistics.bins, y=curve[ranks - 1], name=name, line_color=colour
        )
    chart.update_layout(
        xaxis={"type": "log", "dtick": 1, "tickformat": "~%"}, yaxis_tickformat=".0%"
    )
    plots.show(chart, "sparsity")


def selections(filled: Filled) -> None:
    """Figure 12."""
    st.caption("The same solver and the same number of offsets, chosen in three ways.")
    view = around(filled.result, 0.4)
    names = {
        "dominant": "Dominant offsets",
        "regular": "A regular grid",
        "random": "Random offsets",
    }
    cells = min(filled.parameters.cells, PRESETS["quality"].cells)
    for column, (selection, name) in zip(st.columns(3), names.items(), strict=True):
        live = Live.of(COMPLETE, selection)
        live.ask(filled.parameters.changed(selection=selection, cells=cells), filled.inputs)
        with column:
            if other := live.result_when_done():
                image = _shown(other.result, view, fitted(view[2:], 420, 420))
                st.image(image, name, alt=f"The fill from: {name}")


def _shares(fill: Fill) -> np.ndarray:
    return np.bincount(fill.labels[fill.labels > 0], minlength=len(fill.offsets))


def around(result: Completed, margin: float) -> Box:
    """Return the largest hole's box, with a margin in units of its longer side."""
    fill = result.fills[0]
    reach = max(24, int(margin * max(fill.labels.shape)))
    first = np.subtract(fill.corner, reach).clip(0)
    last = np.minimum(np.add(fill.corner, fill.labels.shape) + reach, result.image.shape[:2])
    return Box(*first.tolist(), *(last - first).tolist())


def excerpt(result: Completed) -> Picture:
    """Return what lies near the largest hole."""
    if not result.fills:
        return result.picture
    top, left, height, width = map(int, around(result, 0.5))
    return Picture(
        pixels=result.image[top : top + height, left : left + width], profile=result.profile
    )


def _shown(result: Completed, view: Box, shape: tuple[int, int]) -> np.ndarray:
    return for_screen(Picture(pixels=result.image, profile=result.profile), shape, view)


def _arrow(pen: ImageDraw.ImageDraw, start: np.ndarray, end: np.ndarray, colour: str) -> None:
    y, x = start.tolist()
    v, u = end.tolist()
    back = math.atan2(y - v, x - u)
    head = [
        (u + 14 * math.cos(back + turn), v + 14 * math.sin(back + turn)) for turn in (-0.45, 0.45)
    ]
    pen.line((x, y, u, v), "white", 4)
    pen.line((x, y, u, v), colour, 2)
    pen.polygon([(u, v), *head], colour, "white")
    pen.circle((x, y), 4, colour, "white")
