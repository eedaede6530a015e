"""The score table, with what each figure says."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st

from synthcore.assessment.result import Assessment, Row
from synthcore.assessment.table import Table
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.writing import data_url, encode_image
from synthcore.ui.assess.points import Points
from synthcore.ui.text import plain, show_notices

_COLUMNS = {
    "Likelihood": "How much the small details look like the training images'. Higher is cleaner.",
    "Originality": "Near 1, as new as real images. Near 0, plain copies. A disguise fools it.",
    "Spread": "How unevenly the set covers the training images. Lower is more varied.",
    "Copies": "Training images in disguise. Up to 3% of real ones are flagged too.",
    "Sharpness": "Fine detail, over the training images'. Blur flatters the likelihood.",
    "Seed likelihood": "How usual the overall shapes are. Rare seeds fail more often.",
}
_FEATURES = {
    "Kernel distance": "How far its features are from the training images'. Near 0 is ideal.",
    "Precision": "The share of the set that lies among real images.",
    "Recall": "The share of real images that the set comes near.",
    "Fréchet (dgm-eval)": "As papers report it. It compares only between samples of one size.",
}
_LARGER = "Papers use DINOv2-large."
_FORMS = {
    "log_likelihood": ".1f",
    "originality": ".2f",
    "spread": ".2f",
    "copies": ".0%",
    "sharpness": ".2f",
}
_FEATURE_FORMS = {"kernel_distance": ".2f", "precision": ".2f", "recall": ".2f", "frechet": ",.0f"}
_IN_A_STRIP = 4
_ROLES = {"reference": "held out: the ideal", "memoriser": "copies: a warning"}


@dataclass(frozen=True)
class Line:
    name: str
    about: str
    colour: str
    figures: Sequence[str]
    sample: np.ndarray  # A strip of what was scored.


def show_table(subject: str, columns: Mapping[str, str], lines: Iterable[Line]) -> None:
    """Show figures under their names, each with a sentence on what it says."""
    head = "".join(f"<th>{name}<small>{says}</small></th>" for name, says in columns.items())
    body = "".join(
        f'<tr><th><i style="background: {line.colour}"></i>{html.escape(line.name)}'
        f"<small>{line.about}</small></th>"
        f'<td><img src="{data_url(encode_image(line.sample))}" alt="A sample"></td>'
        + "".join(
            f'<td data-name="{name}">{figure.replace("-", "−")}</td>'
            for name, figure in zip(columns, line.figures, strict=True)
        )
        + "</tr>"
        for line in lines
    )
    widths = f"--least: {15 + 6.5 * len(columns)}rem; --across: {3 if len(columns) > 4 else 4}"
    rows = f"<tr><th>{subject}</th><th></th>{head}</tr>{body}"
    st.html(f'<div class="scores"><table style="{widths}">{rows}</table></div>')


def score_table(points: Points) -> None:
    pairs = list(zip(points.rows, points.colours, strict=True))
    show_table("Set", _COLUMNS, (_line(*pair, _figures) for pair in pairs))
    if network := points.compared.result.network:
        lines = (_line(*pair, _feature_figures) for pair in pairs)
        show_table(f"On {html.escape(network)}<small>{_LARGER}</small>", _FEATURES, lines)
    sizes = [len(row.images) for row in points.rows]
    uneven = ["Spread compares only between sets of about one size."] * (
        max(sizes) > 1.5 * min(sizes)
    )
    show_notices(points.compared.result.notices + uneven)
    if differences := Table(points.compared.result.sets).differences():
        with st.expander("The small figures are 95% intervals. Which sets differ beyond chance?"):
            st.markdown("\n".join(f"- {plain(each)}" for each in differences))


def _strip(images: np.ndarray) -> np.ndarray:
    some = images[np.random.default_rng(0).permutation(len(images))[:_IN_A_STRIP]]
    return contact_sheet(some, len(some))


def _line(row: Row, colour: str, figures: Callable[[Assessment], list[str]]) -> Line:
    about = ", ".join(filter(None, [f"{len(row.images):,} images", _ROLES.get(row.role)]))
    return Line(row.name, about, colour, figures(row.scores), _strip(row.images))


def _figures(scores: Assessment) -> list[str]:
    seed_likelihood = f"{scores.per_image.seed_log_likelihood.mean():.2f}"
    return [*(_figure(scores, *each) for each in _FORMS.items()), seed_likelihood]


def _feature_figures(scores: Assessment) -> list[str]:
    return [_figure(scores, *each) for each in _FEATURE_FORMS.items()]


def _figure(scores: Assessment, name: str, form: str) -> str:
    if (value := getattr(scores, name)) is None:
        return "–"
    found = scores.intervals.get(name)
    interval = f" <small>{found.low:{form}} to {found.high:{form}}</small>" if found else ""
    return f"{value:{form}}{interval}"
