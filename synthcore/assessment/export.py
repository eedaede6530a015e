"""Scores as CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from synthcore.assessment.figures import FEATURE_SCORES, PerImage, Scores
from synthcore.assessment.verdict import verdict

_FORMAT = 1
_MORE = "copies", "sharpness", *FEATURE_SCORES, "network"
_PER_IMAGE = tuple(name for name in PerImage.model_fields if name != "pose")


class ScoredSet(NamedTuple):
    name: str
    role: str
    scores: Scores


def summary(row: ScoredSet) -> dict[str, object]:
    return {
        "set": row.name,
        "role": row.role,
        "images": len(row.scores.per_image.label),
        "log_likelihood": row.scores.log_likelihood,
        "originality": row.scores.originality,
        "spread": row.scores.spread,
        "seed_log_likelihood": float(row.scores.per_image.seed_log_likelihood.mean()),
        **{name: getattr(row.scores, name) for name in _MORE},
    }


def described(row: ScoredSet) -> dict[str, object]:
    """Return the summary, with what does not fit a line of a table."""
    more = row.scores.model_dump(include={"real", "grain", "variety", "classes", "baseline"})
    more["intervals"] = {name: each[1:] for name, each in row.scores.intervals.items()}
    return summary(row) | more | {"verdict": str(verdict(row.scores))}


def summary_csv(rows: Sequence[ScoredSet]) -> bytes:
    """Return one line for each set."""
    summaries = [summary(row) | _bounds(row.scores) for row in rows]
    return to_csv([list(summaries[0]), *(line.values() for line in summaries)])


def per_image_csv(rows: Sequence[ScoredSet]) -> bytes:
    """Return one line for each image."""
    lines = (
        (row.name, index, *values)
        for row in rows
        for index, values in enumerate(zip(*_columns(row).values(), strict=True))
    )
    return to_csv([("set", "image", *_PER_IMAGE), *lines])


def full_json(rows: Sequence[ScoredSet], facts: Mapping[str, object]) -> bytes:
    """Return each set's scores and the values of its images."""
    sets = [
        described(row) | {"notices": row.scores.notices, "per_image": _columns(row)} for row in rows
    ]
    return json.dumps({"format": _FORMAT, "sets": sets, **facts}, ensure_ascii=False).encode()


def _bounds(scores: Scores) -> dict[str, object]:
    names = "log_likelihood", "originality", "spread", "copies", "sharpness", *FEATURE_SCORES
    return {
        f"{name}_{end}": getattr(scores.intervals.get(name), end, None)
        for name in names
        for end in ("low", "high")
    }


def _columns(row: ScoredSet) -> dict[str, list[object]]:
    columns = dict(row.scores.per_image)
    absent = np.full(len(row.scores.per_image.label), None)
    return {
        name: (absent if columns[name] is None else columns[name]).tolist() for name in _PER_IMAGE
    }


def to_csv(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in line] for line in lines)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return f"{value:.6g}" if isinstance(value, float) else value
