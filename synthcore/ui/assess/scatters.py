"""The t-SNE map and the originality scatter. Hovering and selecting need no server."""

import time
from itertools import cycle

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from synthcore.assessment.plots import Group, by_set, originality, tsne
from synthcore.media import charts
from synthcore.media.colours import MADE, MORE_COLOURS, REAL, TRAINING, WARNING
from synthcore.ui.assess.points import Cloud
from synthcore.ui.display import plots
from synthcore.ui.server import downloads
from synthcore.ui.state.components import component

# Seconds for the browser to paint the verdicts and the table. Plotly then keeps it busy for longer.
_HEAD_START = 0.12
_MEASURES = {"Likelihood": "log_likelihood", "Originality": "originality"}
_CLASS_COLOURS = MADE, REAL, WARNING, *MORE_COLOURS, "#c23b52"


def scatters(points: Cloud) -> None:
    live = points.embedding()
    time.sleep(_HEAD_START)
    colouring = st.segmented_control(
        "Colour by", points.colourings, default="Set", required=True, key="scatters.colouring"
    )
    groups = _groups(points, colouring)
    with st.container(key="scatter-plots"):
        on_map, by_distance, beside = st.columns([5, 5, 3])
        with on_map:
            st.caption("**What looks alike lies close.** A good set covers the grey points.")
            if placed := live.result_when_done():
                _show(tsne(placed.result, groups, points.sizes[-1][0]), "scatter.map")
        with by_distance:
            st.caption("**Plain copies lie at the left edge.** New images lie near the line.")
            measures = points.values("distance"), points.values("spacing")
            _show(originality(*measures, groups, points.reference), "scatter.originality")
        with beside:
            _images(points)


def _groups(points: Cloud, colouring: str) -> list[Group]:
    if colouring in _MEASURES:
        marker = charts.scale(points.values(_MEASURES[colouring]), colouring)
        return [Group("Assessed", np.arange(len(points)), marker)]
    if colouring == "Class":
        labels = points.values("label")
        return [
            Group(str(label), np.flatnonzero(labels == label), {"color": colour})
            for label, colour in zip(np.unique(labels), cycle(_CLASS_COLOURS))
        ]
    return by_set(points.sizes[:-1], points.colours)


def _show(chart: go.Figure, key: str) -> None:
    chart.update_traces(hoverinfo="none")  # It still tells our script, which shows the image.
    plots.show(chart.update_layout(dragmode="lasso"), key, lasso=True)


def _images(points: Cloud) -> None:
    """Show the images of what is pointed at or selected in either plot."""
    tints = *points.colours, TRAINING
    sets = [
        {"name": name, "size": size, "tint": tint}
        for (name, size), tint in zip(points.sizes, tints, strict=True)
    ]
    data = {
        "subject": points.subject,
        "reference": points.reference,
        "sheet": downloads.address(points.id, downloads.SPRITES),
        "aspect": points.aspect,
        "sets": sets,
        "originalities": np.nan_to_num(points.values("originality"))
        .astype(float)
        .round(2)
        .tolist(),
    }
    component("scatters")(data=data, key="scatters")
