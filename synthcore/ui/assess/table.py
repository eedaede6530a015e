"""The score table, with what each figure says."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st

from synthcore.assessment.result import Row
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.pictures.writing import encode_image
from synthcore.ui.assess.points import Points
from synthcore.ui.display.components import data_url
from synthcore.ui.text import show_notices

_COLUMNS = {
    "Likelihood": "How much the small details look like the training images'. Higher is cleaner.",
    "Originality": "Near 1, as far from the training images as real ones are. Near 0, copies.",
    "Spread": "How unevenly the set covers the training images. Lower is more varied.",
    "Seed likelihood": "How usual the overall shapes are. Rare seeds fail more often.",
}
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
    show_table("Set", _COLUMNS, map(_line, points.rows, points.colours))
    sizes = [len(row.images) for row in points.rows]
    uneven = ["Spread compares only between sets of about one size."] * (
        max(sizes) > 1.5 * min(sizes)
    )
    own = [f"{row.name}: {text}" for row in points.rows for text in row.scores.notices]
    show_notices(own + uneven)


def _strip(images: np.ndarray) -> np.ndarray:
    some = images[np.linspace(0, len(images) - 1, min(_IN_A_STRIP, len(images))).astype(int)]
    return contact_sheet(some, len(some))


def _line(row: Row, colour: str) -> Line:
    scores = row.scores
    figures = (
        f"{scores.log_likelihood:.1f}",
        f"{scores.originality:.2f}",
        "–" if scores.spread is None else f"{scores.spread:.2f}",
        f"{scores.per_image.seed_log_likelihood.mean():.2f}",
    )
    about = ", ".join(filter(None, [f"{len(row.images):,} images", _ROLES.get(row.role)]))
    return Line(row.name, about, colour, figures, _strip(row.images))
