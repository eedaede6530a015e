"""The likelihood plots, and the galleries of the weakest images."""

import numpy as np
import streamlit as st

from synthcore.assessment.result import Curve
from synthcore.media import charts
from synthcore.media.colours import TRAINING
from synthcore.runs.catalogue.registry import CURVE
from synthcore.ui.assess.points import Points
from synthcore.ui.display import plots
from synthcore.ui.display.pictures import tiles, translucent
from synthcore.ui.state.live import Live
from synthcore.ui.text import plain

_IN_A_GALLERY = 12
_BINS = 40
_NUMBERS = (
    "Under each image is its {}. Beside it is its nearest training image, over the distance to "
    "that one's own neighbour."
)


def histogram(points: Points) -> None:
    st.caption(
        "The likelihood of each image. A long tail to the left means failures. A set far to the "
        "right of the real images is smoother and more typical than they are."
    )
    values = points.values("log_likelihood")
    edges = np.histogram_bin_edges(values, _BINS)
    chart = charts.figure("Log-likelihood", "Share of the set")
    for number, (row, colour) in enumerate(zip(points.rows, points.colours, strict=True)):
        shares = np.histogram(values[points.row_of == number], edges)[0] / len(row.images)
        chart.add_scatter(
            x=edges.repeat(2),
            y=np.pad(shares.repeat(2), 1),
            name=charts.label(row.name),
            mode="lines",
            line_color=colour,
            fill="tozeroy",
            fillcolor=translucent(colour, 0.12),
        )
    plots.show(chart.update_layout(yaxis_tickformat=".0%"), "histogram")


def least_likely(points: Points) -> None:
    st.caption(f"Where a generator fails, it shows here first. {_NUMBERS.format('log-likelihood')}")
    _galleries(points, "log_likelihood", "{:.0f}")


def least_original(points: Points) -> None:
    st.caption(f"The closest things to copies, which score 0. {_NUMBERS.format('originality')}")
    _galleries(points, "originality", "{:.2f}")


def sigma_curve(points: Points) -> None:
    st.caption(
        "The likelihood depends on its kernel's width σ, and on the rank that each training patch "
        "is given. At the dotted line, the σ of the table, the rank cancels out. Where the sets "
        "keep their order along the curve, the choice of σ does not decide the comparison."
    )
    compared = points.compared
    live = Live.of(CURVE)
    inputs = {"training": compared.inputs["training"], "comparison": f"run:{compared.id}"}
    live.ask(compared.parameters, inputs)
    if finished := live.result_when_done():
        _curve(points, finished.result)


def _curve(points: Points, curve: Curve) -> None:
    chart = charts.figure("σ", "Rank-aware log-likelihood")
    for row, values, colour in zip(points.rows, curve.values, points.colours, strict=True):
        chart.add_scatter(x=curve.sigmas, y=values, name=charts.label(row.name), line_color=colour)
    chart.add_vline((2 * np.pi) ** -0.5, line={"color": TRAINING, "dash": "dot"})
    plots.show(chart, "curve")
    st.caption("On a subsample" + f" of the class {plain(curve.label)}" * bool(curve.label) + ".")


def _galleries(points: Points, measure: str, caption: str) -> None:
    values = points.values(measure)
    for number, row in enumerate(points.rows):
        members = np.flatnonzero(points.row_of == number)
        lowest = members[np.argsort(values[members], kind="stable")[:_IN_A_GALLERY]]
        st.markdown(f"**{plain(row.name)}**")
        captions = (caption.format(values[point]).replace("-", "−") for point in lowest)
        tiles(list(map(points.pair, lowest, captions)), width=150)
