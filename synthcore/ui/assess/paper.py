"""Ren et al.'s three scores, step by step on the visitor's sets, and beside the paper's table."""

from functools import partial

import numpy as np
import streamlit as st

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison
from synthcore.media import charts
from synthcore.papers import REN_TABLE_2
from synthcore.runs.catalogue.openings import MNIST
from synthcore.ui.assess import figures
from synthcore.ui.assess.points import Points
from synthcore.ui.display import plots
from synthcore.ui.display.pictures import tiles
from synthcore.ui.paper import comparison, steps
from synthcore.ui.paper.steps import Step
from synthcore.ui.state.live import Finished
from synthcore.ui.text import plain

_PAIRS = 4


def how_it_works(points: Points) -> None:
    steps.show(
        Step(
            "Score each patch",
            "The training patches $y_j$ at the same place $i$ give a density, by Parzen windows. "
            "Here are the images with the least likely patches.",
            r"P_i(x) = \frac{1}{|D_i|} \sum_{y_j \in D_i} \mathcal N(x;\, y_j,\, \sigma^2 I) "
            r"\qquad (12)",
            partial(_lowest, points, "log_likelihood", "{:.0f}"),
        ),
        Step(
            "Likelihood: is it clean?",
            "The log-densities of an image's patches are summed, and scaled to count each pixel "
            "once.",
            r"LL(X) = \frac{|X|}{\operatorname{Tr} \sum_i R_i^T R_i} \sum_i \log P_i(R_i X) "
            r"\qquad (10, 11)",
            partial(figures.histogram, points),
        ),
        Step(
            "Originality: is it new?",
            "$D_G$ is the distance to the nearest training image, and $D_T$ that image's distance "
            "to its own nearest. A memoriser scores 0. Here are the least original images.",
            r"\text{Originality}(X) = D_G(X) \,/\, D_T(X)",
            partial(_lowest, points, "originality", "{:.2f}"),
        ),
        Step(
            "Spread: is it varied?",
            "Around each training image $i$, the generated neighbours $G$ should weigh as much as "
            "the real ones $T$. The weights $p_{j|i}$ are t-SNE's (equation 13). The score is the "
            "mean size of this.",
            r"\text{Spread}(i) = \log \frac{\sum_{j \in G} p_{j|i} \|X_j - X_i\|^2}"
            r"{\sum_{j \in T} p_{j|i} \|X_j - X_i\|^2}",
            partial(_spreads, points),
        ),
        Step(
            "Read the three together",
            "Each can be won by a cheat: copies are likely and well spread, and noise is "
            "original. The ideal is the row of real images.",
            "",
            partial(three_scores, points.compared, published=False),
        ),
    )


def compare(points: Points) -> None:
    three_scores(points.compared)
    comparison.show_departures()


def three_scores(scored: Finished[AssessParameters, Comparison], *, published: bool = True) -> None:
    """Show the paper's scores of some sets and, for MNIST, the figures that it printed."""
    rows = [
        (plain(row.name), row.scores.log_likelihood, row.scores.originality, row.scores.spread)
        for row in scored.result.rows
    ]
    beside = published and scored.inputs["training"] == MNIST
    if beside:
        rows += [(f"Table II: {name}", *scores) for name, scores in REN_TABLE_2.items()]
    table = [
        {
            "Set": name,
            "Log-likelihood": f"{likelihood:.2f}".replace("-", "−"),
            "Originality": f"{originality:.2f}",
            "Spread": "–" if spread is None else f"{spread:.2f}",
        }
        for name, likelihood, originality, spread in rows
    ]
    st.table(table, hide_index=True)
    if beside:
        st.caption("Spread depends on the number of images, and the paper's sets are far larger.")
    elif published:
        st.caption("The paper prints these scores for MNIST alone.")


def _lowest(points: Points, measure: str, form: str) -> None:
    st.caption("Each beside its nearest training image.")
    values = points.values(measure)
    members = np.flatnonzero(points.row_of == 0)
    lowest = members[np.argsort(values[members], kind="stable")[:_PAIRS]]
    captions = (form.format(values[point]).replace("-", "−") for point in lowest)
    tiles(list(map(points.pair, lowest, captions)), columns=2, width=260)


def _spreads(points: Points) -> None:
    chart = charts.figure("Spread around a training image", "Training images", height=300)
    for row, colour in zip(points.rows, points.colours, strict=True):
        values = row.scores.spread_per_training_image
        chart.add_histogram(x=values, name=charts.label(row.name), marker_color=colour, opacity=0.5)
    plots.show(chart.update_layout(barmode="overlay"), "spreads")
