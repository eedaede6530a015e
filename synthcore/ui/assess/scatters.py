"""The t-SNE map and the originality scatter, which share one selection."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from synthcore.assessment.result import Embedding
from synthcore.ui.assess.points import Cloud
from synthcore.ui.display import components, plots
from synthcore.ui.display.pictures import MADE, MORE_COLOURS, REAL, WARNING, tiles
from synthcore.ui.state.changes import button

_MEASURES = {"Likelihood": "log_likelihood", "Originality": "originality"}
_MOST_SHOWN, _MOST_AS_SVG, _HEIGHT = 24, 5000, 400


def scatters(points: Cloud) -> None:
    key = f"assess.selection.{points.id}"
    selected: list[int] = st.session_state.get(key, [])

    def select(found: list[int]) -> None:
        total = len(points) + points.sizes[-1][1]
        st.session_state[key] = [point for point in found if 0 <= point < total]

    with st.container(horizontal=True, vertical_alignment="center"):
        colour = st.segmented_control(
            "Colour by",
            points.colourings,
            default="Set",
            required=True,
            label_visibility="collapsed",
        )
        st.caption("Click a point, or draw a loop around several, to see what they show.")
    live = points.embedding()
    # Plotly holds the browser up for seconds, so it waits until the scores have been drawn.
    if not components.is_drawn("assess-plots"):
        return
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**What looks alike lies close.** A good set covers the grey points.")
        if mapped := live.result_when_done():
            chart = _map(points, mapped.result, colour or "Set", selected)
            plots.show(chart, f"map.{points.id}", on_select=select)
    with right:
        st.markdown("**Copies lie far left of the diagonal.** What is new lies around it.")
        chart = _originality(points, colour or "Set", selected)
        plots.show(chart, f"originality.{points.id}", on_select=select)
    _selection(points, selected, lambda: select([]))
    plots.let_clicks_select()


def _selection(points: Cloud, selected: list[int], clear: Callable[[], None]) -> None:
    if not selected:
        return
    assessed = [point for point in selected if point < len(points)]
    shown = assessed or selected
    shown = shown[:: -(-len(shown) // _MOST_SHOWN)]
    with st.container(border=True, key="selection"):
        with st.container(horizontal=True, vertical_alignment="center"):
            some = f", {len(shown)} shown" * (len(shown) < len(selected))
            beside = f", each beside the nearest {points.reference}" * bool(assessed)
            st.markdown(f"**{len(selected):,} selected**{some}{beside}.", width="stretch")
            button("Clear", clear, icon=":material/close:", type="tertiary")
        if assessed:
            tiles([points.pair(point) for point in shown], width=140)
        else:
            tiles([points.training_tile(point) for point in shown], width=70)


def _map(points: Cloud, embedding: Embedding, colour: str, selected: list[int]) -> go.Figure:
    chart = plots.figure(height=_HEIGHT)
    positions = np.concatenate([embedding.images, embedding.training])
    training = np.arange(len(points), len(positions))
    _dots(chart, positions, training, points.sizes[-1][0], {"color": plots.MUTED, "opacity": 0.55})
    _coloured(chart, points, positions, colour)
    return _marked(chart, positions, selected)


def _originality(points: Cloud, colour: str, selected: list[int]) -> go.Figure:
    chart = plots.figure(
        f"Distance to the nearest {points.reference}, D<sub>G</sub>",
        "Its distance to the next, D<sub>T</sub>",
        height=_HEIGHT,
    )
    positions = np.stack([points.values("distance"), points.values("spacing")], 1)
    end = float(positions.max())
    line = {"color": plots.MUTED, "dash": "dot", "width": 1.5}
    chart.add_shape(type="line", x0=0, y0=0, x1=end, y1=end, line=line)
    _coloured(chart, points, positions, colour)
    return _marked(chart, positions, [point for point in selected if point < len(points)])


def _coloured(chart: go.Figure, points: Cloud, positions: np.ndarray, colour: str) -> None:
    if colour in _MEASURES:
        marker = plots.scale(points.values(_MEASURES[colour]), colour)
        _dots(chart, positions, np.arange(len(points)), None, marker)
    elif colour == "Class":
        labels = points.values("label")
        present = sorted(set(labels.tolist()))
        for name, tint in zip(present, cycle((MADE, REAL, WARNING, *MORE_COLOURS, "#c23b52"))):
            _dots(chart, positions, np.flatnonzero(labels == name), name, {"color": tint})
    else:
        for number in reversed(range(len(points.colours))):  # The first set is drawn on top.
            members = np.flatnonzero(points.row_of == number)
            _dots(
                chart,
                positions,
                members,
                points.sizes[number][0],
                {"color": points.colours[number]},
            )


def _dots(
    chart: go.Figure,
    positions: np.ndarray,
    members: np.ndarray,
    name: str | None,
    marker: dict[str, Any],
) -> None:
    trace = go.Scatter if len(positions) <= _MOST_AS_SVG else go.Scattergl
    marker = {"size": 5 if len(positions) > 500 else 9, "opacity": 0.8, **marker}
    chart.add_trace(
        trace(
            x=positions[members, 0],
            y=positions[members, 1],
            customdata=members.tolist(),
            mode="markers",
            marker=marker,
            name=plots.label(name or ""),
            showlegend=name is not None,
            hoverinfo="name" if name else "none",
            hoverlabel={"namelength": 40},
            unselected={"marker": {"opacity": marker["opacity"]}},
        )
    )


def _marked(chart: go.Figure, positions: np.ndarray, selected: list[int]) -> go.Figure:
    ink = "#ffffff" if st.context.theme.type == "dark" else "#1e1d26"
    trace = type(chart.data[0])
    chart.add_trace(
        trace(
            x=positions[selected, 0].tolist(),
            y=positions[selected, 1].tolist(),
            mode="markers",
            name="Selected",
            showlegend=False,
            hoverinfo="skip",
            marker={"symbol": "circle-open", "size": 9, "color": ink, "line_width": 1.5},
            unselected={"marker": {"opacity": 1}},
        )
    )
    return chart.update_layout(dragmode="lasso", uirevision="kept")
