"""What an assessment returns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Literal

import numpy as np

from synthcore.assessment import export
from synthcore.assessment.figures import Scores
from synthcore.assessment.verdict import verdict
from synthcore.core.records import Record
from synthcore.media.collections.sheets import contact_sheet
from synthcore.media.colours import COLOURS, REAL, WARNING
from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import write_file
from synthcore.media.results import TableResult, check_suffix

_ON_A_COVER = 36


class Assessment(Scores, TableResult):
    """The scores of one set, and what they come to."""

    name: str = "Generated"  # Of the set.

    @property
    def verdict(self) -> str:
        return str(verdict(self))

    @property
    def as_set(self) -> export.ScoredSet:
        return export.ScoredSet(self.name, "generated", self)

    def write(self, path: Path, quality: int | None = None) -> Sequence[str]:
        """Write the values of each image as .csv, or everything as .json."""
        is_csv = check_suffix(path, (".csv", ".json")) == ".csv"
        sets = [self.as_set]
        write_file(
            path, export.per_image_csv(sets) if is_csv else export.full_json(sets, self.facts())
        )
        return ()

    def facts(self) -> dict[str, object]:
        return {}

    def _summary(self) -> str:
        scores = f"log-likelihood {self.log_likelihood:.2f}, originality {self.originality:.3f}"
        return f"{verdict(self).headline}; {scores}"

    def _rows(self) -> Sequence[Mapping[str, object]]:
        figures = export.summary(self.as_set)
        known = {name: value for name, value in figures.items() if value is not None}
        del known["role"]
        return [known | {"verdict": self.verdict}]


Role = Literal["generated", "reference", "memoriser"]


class Row(Record):
    name: str
    role: Role
    images: np.ndarray  # N×H×W×C
    scores: Assessment


class Comparison(Record):
    rows: tuple[Row, ...]
    training_sample: np.ndarray  # The training images that stand for all of them on the map.

    @property
    def sets(self) -> list[export.ScoredSet]:
        return [export.ScoredSet(row.name, row.role, row.scores) for row in self.rows]

    @property
    def network(self) -> str | None:
        return next(filter(None, (row.scores.network for row in self.rows)), None)

    @property
    def colours(self) -> list[str]:
        fixed = {"reference": REAL, "memoriser": WARNING}
        spare = cycle(COLOURS)
        return [fixed.get(row.role) or next(spare) for row in self.rows]

    @property
    def notices(self) -> list[str]:
        """Each notice once, after the names of its sets unless it holds for all."""
        named = defaultdict[str, list[str]](list)
        for row in self.rows:
            for text in row.scores.notices:
                named[text].append(row.name)
        return [
            text if len(names) == len(self.rows) else f"{', '.join(names)}: {text}"
            for text, names in named.items()
        ]

    def values(self, name: str) -> np.ndarray:
        """Return one of the `PerImage` figures for every row's images, in order."""
        return np.concatenate([getattr(row.scores.per_image, name) for row in self.rows])

    @property
    def cover(self) -> Picture:
        """Some images of the first set, to know the comparison by."""
        images = self.rows[0].images
        return Picture(pixels=contact_sheet(images[:: -(-len(images) // _ON_A_COVER)]))


class Embedding(Record):
    """t-SNE positions: of each row's images in order, and of the training sample."""

    images: np.ndarray
    training: np.ndarray


class Curve(Record):
    """The rank-aware log-likelihood of each row, on a subsample of one class, for each σ."""

    label: str
    sigmas: np.ndarray
    values: np.ndarray  # rows × sigmas. NaN for a row without images of that class.
