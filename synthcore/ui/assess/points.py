"""Every assessed image of a comparison as one list, in which plots and galleries agree."""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import TypeAlias

import numpy as np

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison, Row
from synthcore.media.collection import Collection
from synthcore.ui.live import Finished
from synthcore.ui.pictures import MADE, MORE_COLOURS, REAL, TRAINING, WARNING, Tile

Compared: TypeAlias = Finished[AssessParameters, Comparison]


@dataclass(frozen=True)
class Points:
    """Points 0 to n − 1 are the rows' images in order. The training sample comes after them."""

    compared: Compared
    training: Collection

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.compared.result.rows

    @cached_property
    def row_of(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.rows)), [len(row.images) for row in self.rows])

    @cached_property
    def colours(self) -> list[str]:
        fixed, spare = {"reference": REAL, "memoriser": WARNING}, cycle((MADE, *MORE_COLOURS))
        return [fixed.get(row.role) or next(spare) for row in self.rows]

    def __len__(self) -> int:
        return len(self.row_of)

    def values(self, name: str) -> np.ndarray:
        return np.concatenate([getattr(row.scores.per_image, name) for row in self.rows])

    def pair(self, point: int, caption: str = "") -> tuple[Tile, Tile]:
        """Return an image in its set's colour, and its nearest training image."""
        number = self.row_of[point]
        row, index = self.rows[number], point - int(np.searchsorted(self.row_of, number))
        scores = row.scores.per_image
        return (
            Tile(
                row.images[index], caption or f"{scores.distance[index]:.2f}", self.colours[number]
            ),
            Tile(
                self.training.images[scores.nearest[index]],
                f"{scores.spacing[index]:.2f}",
                TRAINING,
            ),
        )

    def training_tile(self, point: int) -> Tile:
        index = self.compared.result.training_sample[point - len(self)]
        return Tile(self.training.images[index], "Training", TRAINING)
