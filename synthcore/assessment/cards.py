"""Verdicts, and suspected copies beside their sources, as HTML for the page and the report."""

import html
import io
from pathlib import Path

import numpy as np
from PIL import Image

from synthcore.assessment.copies.disguises import warp
from synthcore.assessment.result import Comparison, Row
from synthcore.assessment.verdict import certain_copies, verdict
from synthcore.media.collections.collection import Collection
from synthcore.media.pictures.pixels import squeeze_grey, to_dtype, to_float
from synthcore.media.pictures.writing import data_url, encode_image

STYLE = Path(__file__).with_suffix(".css")
KEY = "The suspect, its source laid over it, and a blink between the two."
_IN_A_VERDICT = 2
_BLINK_MS = 600
_NAMES = "Suspect", "Source", "Blink"
_LABELS = "".join(f"<span>{name}</span>" for name in _NAMES)


def verdicts(comparison: Comparison, training: Collection) -> str:
    cards = []
    for row, colour in zip(comparison.rows, comparison.colours, strict=True):
        if row.role == "generated":
            said = verdict(row.scores)
            caught = certain_copies(row.scores)
            some = caught[:: max(1, len(caught) // _IN_A_VERDICT)][:_IN_A_VERDICT]
            cards.append(
                f'<div class="verdict {"sound" * said.sound}{"open" * (not said.decided)}"><div>'
                f'<small><i style="background: {colour}"></i>'
                f"{html.escape(row.name)}</small><h3>{said.headline}</h3>"
                f"<p>{' '.join(said.reasons)}</p></div>{gallery(row, some, training)}</div>"
            )
    return f'<div class="verdicts">{"".join(cards)}</div>'


def aligned_source(row: Row, index: int, training: Collection) -> np.ndarray:
    """Return the training image that a suspect came from, moved to lie as the suspect does."""
    each = row.scores.per_image
    assert each.source is not None
    assert each.pose is not None
    return warp(to_float(training.images[each.source[index]]), each.pose[index], "nearest")


def suspects(row: Row) -> np.ndarray:
    """Return the places of the flagged images, the surest first."""
    each = row.scores.per_image
    if each.copy is None or each.copy_score is None:
        return np.empty(0, int)
    return np.argsort(each.copy_score, kind="stable")[: each.copy.sum()]


def flagged(row: Row) -> str:
    return "not tested" if row.scores.copies is None else f"{len(suspects(row)):,} flagged"


def gallery(row: Row, indices: np.ndarray, training: Collection) -> str:
    figures = []
    for index in indices:
        pair = row.images[index], aligned_source(row, index, training)
        suspect, source = (squeeze_grey(to_dtype(each, np.uint8)) for each in pair)
        files = encode_image(suspect), encode_image(source), _blink(suspect, source)
        images = (
            f'<img src="{data_url(file)}" alt="{name}">'
            for name, file in zip(_NAMES, files, strict=True)
        )
        assert row.scores.per_image.change is not None
        change = row.scores.per_image.change[index]
        figures.append(
            f'<figure title="{KEY}">{_LABELS}{"".join(images)}'
            f"<figcaption>No. {index}: {change}</figcaption></figure>"
        )
    return f'<div class="suspects">{"".join(figures)}</div>' if figures else ""


def _blink(first: np.ndarray, second: np.ndarray) -> bytes:
    """Return an animated PNG. Unlike an animation in CSS, it costs nothing between its frames."""
    file = io.BytesIO()
    frames = [Image.fromarray(each) for each in (first, second)]
    frames[0].save(file, "PNG", save_all=True, append_images=frames[1:], duration=_BLINK_MS)
    return file.getvalue()
