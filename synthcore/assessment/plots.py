"""The Plotly figures of an assessment, for the page, the library and the report."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from synthcore.assessment.result import Comparison, Embedding
from synthcore.media import charts
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.sheets import enlarge
from synthcore.media.colours import GROUND, TRAINING, WARNING
from synthcore.media.pictures.pixels import squeeze_grey, to_dtype
from synthcore.media.pictures.writing import data_url, encode_image

_PAIRS = 14  # of each set
_CELL = 64  # pixels, at least


class Group(NamedTuple):
    """Points that share an entry of the legend."""

    name: str
    points: np.ndarray
    marker: dict[str, Any]


def figures(
    comparison: Comparison, training: Collection, embedding: Embedding | None
) -> dict[str, go.Figure]:
    rows = comparison.rows
    groups = by_set([(row.name, len(row.images)) for row in rows], comparison.colours)
    found = {"tsne": tsne(embedding, groups, "Training")} if embedding else {}
    distances, spacings = comparison.values("distance"), comparison.values("spacing")
    found["originality"] = originality(distances, spacings, groups, "training image")
    found["nearest"] = nearest(comparison, training)
    # The default template is whichever a program has set, and in the studio that is Streamlit's.
    return {name: chart.update_layout(template="plotly_white") for name, chart in found.items()}


def by_set(sizes: Sequence[tuple[str, int]], colours: Sequence[str]) -> list[Group]:
    groups = []
    first = 0
    for (name, size), colour in zip(sizes, cycle(colours)):
        # The memoriser lies exactly on the training images, and must not hide them.
        marker = {"color": colour, "symbol": "circle-open" if colour == WARNING else "circle"}
        groups.append(Group(name, np.arange(first, first + size), marker))
        first += size
    return groups


def tsne(embedding: Embedding, groups: Sequence[Group], reference: str) -> go.Figure:
    """Return Ren's figure 18."""
    places = np.concatenate([embedding.images, embedding.training])
    rest = Group(reference, np.arange(len(embedding.images), len(places)), {"color": TRAINING})
    return _scatter(charts.figure(), places, [*groups, rest])


def originality(
    distances: np.ndarray, spacings: np.ndarray, groups: Sequence[Group], reference: str
) -> go.Figure:
    places = np.nan_to_num(np.stack([distances, spacings], 1))
    chart = charts.figure(f"Distance to the nearest {reference}", "Its distance to the next")
    end = float(places.max())
    line = {"color": TRAINING, "dash": "dot", "width": 1}
    chart.add_shape(type="line", x0=0, y0=0, x1=end, y1=end, line=line, layer="below")
    return _scatter(chart, places, groups)


def nearest(comparison: Comparison, training: Collection) -> go.Figure:
    """Show images of each set, from the least original on, above their nearest training images."""
    rows = [row for row in comparison.rows if row.role != "memoriser"]
    factor = -(-_CELL // max(training.shape))
    cell = factor * training.shape[0]
    chart = charts.figure(height=140 * len(rows) + 40)
    ticks: dict[float, str] = {}
    for number, row in enumerate(rows):
        scores = row.scores.per_image
        order = np.argsort(scores.originality, kind="stable")
        chosen = order[np.linspace(0, len(order) - 1, min(_PAIRS, len(order))).astype(int)]
        stacks = row.images[chosen], training.images[scores.nearest[chosen]]
        strips = np.concatenate([np.hstack(list(to_dtype(each, np.uint8))) for each in stacks])
        top = 2.25 * cell * number
        file = encode_image(squeeze_grey(enlarge(strips, factor)))
        chart.add_image(source=data_url(file), y0=top, hoverinfo="skip")
        corner = {"x1": factor * strips.shape[1] - 1, "y1": top + 2 * cell - 1}
        chart.add_shape(x0=0, y0=top, **corner, fillcolor=GROUND, line_width=0, layer="below")
        ticks |= {top + cell / 2: charts.label(row.name), top + 1.5 * cell: "nearest"}
    names = {"tickvals": list(ticks), "ticktext": list(ticks.values()), "automargin": True}
    chart.update_yaxes(visible=True, showgrid=False, zeroline=False, **names)
    return chart.update_layout(plot_bgcolor="rgba(0,0,0,0)")


def _scatter(chart: go.Figure, places: np.ndarray, groups: Sequence[Group]) -> go.Figure:
    for rank, group in reversed(list(enumerate(groups))):  # The first lies on top.
        chart.add_scatter(
            x=places[group.points, 0],
            y=places[group.points, 1],
            customdata=group.points.tolist(),
            name=charts.label(group.name),
            legendrank=rank,
            mode="markers",
            marker={"size": 6, "opacity": 0.75, **group.marker},
        )
    return chart.update_layout(showlegend=True)
