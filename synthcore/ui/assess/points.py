"""Every assessed image or patch of a comparison as one list, in which plots and galleries agree."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice
from typing import Any, ClassVar, TypeAlias

import numpy as np

from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison, Embedding, Row
from synthcore.assessment.single.model import ImageComparison, ImageParameters
from synthcore.media.collections.collection import Collection
from synthcore.media.colours import MADE, MORE_COLOURS, TRAINING
from synthcore.runs.catalogue.registry import EMBED, EMBED_PATCHES
from synthcore.ui.display.pictures import Tile
from synthcore.ui.state.live import Finished, Live

Compared: TypeAlias = Finished[AssessParameters, Comparison]


class Cloud(ABC):
    """Points 0 to n − 1 are the rows' images or patches. Some of the reference come after them."""

    reference: ClassVar[str]  # What a point is compared with.

    @property
    @abstractmethod
    def id(self) -> str: ...

    @property
    @abstractmethod
    def sizes(self) -> list[tuple[str, int]]:
        """Each row's name and number of points, and last the reference's."""

    @property
    @abstractmethod
    def colourings(self) -> list[str]: ...

    @abstractmethod
    def values(self, name: str) -> np.ndarray: ...

    @property
    @abstractmethod
    def subject(self) -> str:
        """What stays the same for as long as the points stand for the same images."""

    @property
    def aspect(self) -> float:
        return 1

    @abstractmethod
    def embedding(self) -> Live[Any, Embedding]:
        """Ask for the map, and do not wait: the other plot needs none."""

    @cached_property
    def row_of(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.sizes) - 1), [size for _, size in self.sizes[:-1]])

    @cached_property
    def colours(self) -> list[str]:
        return list(islice(cycle((MADE, *MORE_COLOURS)), len(self.sizes) - 1))

    def __len__(self) -> int:
        return len(self.row_of)

    def locate(self, point: int) -> tuple[int, int]:
        """Return a point's row, and its place in it."""
        number = int(self.row_of[point])
        return number, point - int(np.searchsorted(self.row_of, number))


@dataclass(frozen=True)
class Points(Cloud):
    compared: Compared
    training: Collection
    reference = "training image"

    @property
    def id(self) -> str:
        return self.compared.id

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.compared.result.rows

    @property
    def sizes(self) -> list[tuple[str, int]]:
        sample = "Training", len(self.compared.result.training_sample)
        return [*((row.name, len(row.images)) for row in self.rows), sample]

    @property
    def colourings(self) -> list[str]:
        return ["Set", *["Class"] * self.training.labelled, "Likelihood", "Originality"]

    @cached_property
    def colours(self) -> list[str]:
        return self.compared.result.colours

    def embedding(self) -> Live[AssessParameters, Embedding]:
        live = Live.of(EMBED)
        training = self.compared.inputs["training"]
        inputs = {"training": training, "comparison": f"run:{self.id}"}
        live.ask(self.compared.parameters, inputs, grace=0)
        return live

    def values(self, name: str) -> np.ndarray:
        return self.compared.result.values(name)

    def pair(self, point: int, caption: str = "") -> tuple[Tile, Tile]:
        """Return an image in its set's colour, and its nearest training image."""
        number, index = self.locate(point)
        row = self.rows[number]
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

    @property
    def subject(self) -> str:
        return str((self.compared.inputs, self.sizes, self.compared.parameters.seed))

    @property
    def aspect(self) -> float:
        return self.training.shape[1] / self.training.shape[0]


@dataclass(frozen=True)
class PatchPoints(Cloud):
    compared: Finished[ImageParameters, ImageComparison]
    reference = "patch of the example"

    @property
    def id(self) -> str:
        return self.compared.id

    @property
    def sizes(self) -> list[tuple[str, int]]:
        result = self.compared.result
        sample = "Example", len(result.example_patches)
        return [*((row.name, len(row.patches.pixels)) for row in result.rows), sample]

    @property
    def colourings(self) -> list[str]:
        return ["Set", "Originality"]

    def embedding(self) -> Live[ImageParameters, Embedding]:
        live = Live.of(EMBED_PATCHES)
        live.ask(self.compared.parameters, {"comparison": f"run:{self.id}"}, grace=0)
        return live

    def values(self, name: str) -> np.ndarray:
        return np.concatenate([getattr(row.patches, name) for row in self.compared.result.rows])

    @property
    def subject(self) -> str:
        return self.id
