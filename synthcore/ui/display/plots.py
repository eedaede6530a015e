"""Showing Plotly figures on a page."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from synthcore.media import charts
from synthcore.media.colours import COLOURS
from synthcore.ui.server import curves

_CONFIG = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["autoScale2d", "zoomIn2d", "zoomOut2d"],
}
# Streamlit takes the lasso off the usual bar of a chart that does not report to the server.
_WITH_LASSO = {
    "displaylogo": False,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "lasso2d", "resetScale2d"]],
}


def show(chart: go.Figure, key: str, *, selectable: bool = False, lasso: bool = False) -> list[int]:
    """Show a figure. If it is `selectable`, a click gives the `customdata` of its point.

    A `lasso` selects in the browser alone.
    """
    if not selectable:
        st.plotly_chart(chart, key=key, config=_WITH_LASSO if lasso else _CONFIG)
        return []
    state = st.plotly_chart(
        chart, key=key, config=_CONFIG, on_select="rerun", selection_mode="points"
    )
    found = (point.get("customdata") for point in state["selection"]["points"])
    return [value for value in found if isinstance(value, int)]


def losses(table: np.ndarray, key: str, *, height: int = 420, caption: bool = True) -> None:
    """Plot steps × scales of the transport loss, finest first."""
    if caption:
        st.caption(
            "The cost of moving the image's patches onto the example's, at each scale. It is "
            "estimated from below, so it first rises while the estimate catches up."
        )
    steps, means = curves.averaged(table)
    chart = charts.figure("Step", "Transport loss", height=height)
    for level, (values, colour) in enumerate(zip(means.T, COLOURS, strict=False)):
        name = curves.scale_name(level)
        chart.add_scatter(x=steps, y=values, name=name, mode="lines", line_color=colour)
    show(chart, key)
