"""The scores of several sets as one table, and which of their differences are beyond chance."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from synthcore.assessment.export import ScoredSet
from synthcore.assessment.figures import Scores
from synthcore.assessment.intervals import Estimate, of_mean, of_share
from synthcore.assessment.verdict import listed, verdict


class Column(NamedTuple):
    title: str
    form: str
    moves_with_size: bool = False


COLUMNS = {
    "log_likelihood": Column("log-likelihood", ".2f"),
    "originality": Column("originality", ".3f"),
    "spread": Column("spread", ".3f", moves_with_size=True),
    "copies": Column("copies", ".1%"),
    "sharpness": Column("sharpness", ".2f"),
    "kernel_distance": Column("kernel distance", ".3f"),
    "precision": Column("precision", ".3f"),
    "recall": Column("recall", ".3f", moves_with_size=True),
    "frechet": Column("dgm-eval Fréchet", ".1f", moves_with_size=True),
}
WHOLE = "all"  # In place of a class.
_LIKE_SIZES = 1.1
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


class Line(NamedTuple):
    """The scores of a set, or of one class of it."""

    name: str
    label: str | None
    images: int
    values: dict[str, float]
    intervals: dict[str, Estimate]
    verdict: str = ""

    def differs_from(self, other: "Line", score: str) -> bool:
        if self.label != other.label or score not in self.intervals.keys() & other.intervals.keys():
            return False
        like_sizes = max(self.images, other.images) <= _LIKE_SIZES * min(self.images, other.images)
        comparable = like_sizes or not COLUMNS[score].moves_with_size
        return comparable and self.intervals[score].differs_from(other.intervals[score])

    def text(self, score: str) -> str:
        form = COLUMNS[score].form
        if found := self.intervals.get(score):
            return f"{found.value:{form}} [{found.low:{form}}, {found.high:{form}}]"
        return format(self.values[score], form) if score in self.values else "n/a"


class Table:
    def __init__(self, sets: Sequence[ScoredSet], *, by_class: bool = False) -> None:
        self.by_class = by_class
        self.lines: list[Line] = []
        for name, _, scores in sets:
            self.lines += [_whole(name, scores), *(_classes(name, scores) if by_class else ())]
        self.scores = [name for name in COLUMNS if any(name in line.values for line in self.lines)]
        self._memorisers = {each.name for each in sets if each.role == "memoriser"}

    def records(self) -> list[dict[str, object]]:
        """Return a line's numbers by name: each score, its bounds, and the sets unlike it."""
        found = []
        for line in self.lines:
            record = self._heading(line)
            peers = [other for other in self.lines if other.label == line.label]
            for score in self.scores:
                interval = line.intervals.get(score)
                unlike = (other.name for other in peers if line.differs_from(other, score))
                record[score] = line.values.get(score)
                record[f"{score}_low"] = interval and interval.low
                record[f"{score}_high"] = interval and interval.high
                record[f"{score}_differs_from"] = "; ".join(unlike)
            found.append(record | {"verdict": line.verdict})
        return found

    def texts(self) -> list[dict[str, str]]:
        """Return each line as it is read, with the intervals in brackets."""
        return [
            {name: str(value) for name, value in self._heading(line).items()}
            | {COLUMNS[score].title: line.text(score) for score in self.scores}
            | {"verdict": line.verdict}
            for line in self.lines
        ]

    def differences(self) -> list[str]:
        """Say for each pair of sets which scores differ beyond chance."""
        sets = (line for line in self.lines if line.label is None)
        found = []
        for first, second in combinations((s for s in sets if s.name not in self._memorisers), 2):
            titles = [COLUMNS[s].title for s in self.scores if first.differs_from(second, s)]
            how = f"beyond chance in {listed(titles)}" if titles else "in no score beyond chance"
            found.append(f"{first.name} and {second.name} differ {how}.")
        return found

    def markdown(self) -> str:
        head, *body = ([_in_markdown(cell) for cell in row] for row in self._grid())
        rows = (f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *body))
        return "".join([*rows, *(f"\n{_in_markdown(each)}\n" for each in self.differences())])

    def latex(self) -> str:
        """Return a tabular that needs no package."""
        grid = self._grid()
        head, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in grid)
        start = rf"\begin{{tabular}}{{{'l' * len(grid[0])}}}"
        table = [start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
        return "\n".join([*table, *(f"\n{_in_latex(each)}" for each in self.differences()), ""])

    def _heading(self, line: Line) -> dict[str, object]:
        label = {"class": WHOLE if line.label is None else line.label} if self.by_class else {}
        return {"set": line.name, **label, "images": line.images}

    def _grid(self) -> list[list[str]]:
        rows = self.texts()
        return [list(rows[0]), *(list(row.values()) for row in rows)]


def _whole(name: str, scores: Scores) -> Line:
    values = {score: value for score in COLUMNS if (value := getattr(scores, score)) is not None}
    count = len(scores.per_image.label)
    return Line(name, None, count, values, scores.intervals, verdict(scores).headline)


def _classes(name: str, scores: Scores) -> Iterator[Line]:
    each = scores.per_image
    for label in filter(None, np.unique(each.label).tolist()):
        members = each.label == label
        count = int(members.sum())
        means = {"log_likelihood": each.log_likelihood, "originality": each.originality}
        values = {score: float(column[members].mean()) for score, column in means.items()}
        found = {score: of_mean(column[members]) for score, column in means.items()}
        found["spread"] = scores.class_spreads.get(label)
        if each.copy is not None:
            found["copies"] = of_share(float(each.copy[members].mean()), count)
        intervals = {score: estimate for score, estimate in found.items() if estimate}
        values |= {score: estimate.value for score, estimate in intervals.items()}
        yield Line(name, label, count, values, intervals)


def _in_markdown(text: str) -> str:
    """Brackets are left, since they make no link without a parenthesis."""
    return re.sub(r"[\\`*_<>|~$&#(!@:]|^[-+](?= )", r"\\\g<0>", " ".join(text.split()))


def _in_latex(text: str) -> str:
    escaped = " ".join(text.split()).translate(_LATEX)
    escaped = re.sub(r"(?<![^\s\[])-(?=\d)", "$-$", escaped)
    return "{}" * escaped.startswith(("[", "*")) + escaped  # They would belong to the line's break.
