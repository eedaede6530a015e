"""From a layout to whole pieces of the photo, by the graph cuts of He and Sun.

The labels are the layout's most frequent offsets. The data term draws each cell toward the
layout's picture, and the seams go where the pieces agree.
"""

import math
from dataclasses import dataclass

import numpy as np

from synthcore.core.progress import Progress
from synthcore.stitching.expansion import Labelling, relabel_invalid
from synthcore.stitching.montage import Montage
from synthcore.stitching.seams import cut_near_seams
from synthcore.stitching.states import SOURCE, UNFILLED, VISIBLE

_OFFSETS = 24
_TRUST = 0.18  # The weight of the data term,
_FRAME = 1.0  # and the same along the frame.
_INSISTENCE = 1, 3, 10, 40  # Factors on those, until a shuffle survives.
_THINGS = 0.5  # The weight in it of salience, beside the colours.
_TOLL = 0.004  # For each side of a cell on a seam, so that pieces stay large.
_WHOLENESS = 0.4  # The same, of cutting through something salient.
_KNEE = 0.15
_SLOPES = 1.0  # The weight of the photo's slopes in a seam's cost, beside its colours.


@dataclass(frozen=True)
class Level:
    """The problem at one resolution."""

    colours: np.ndarray  # H×W×3
    salient: np.ndarray  # H×W, from 0 to 1.
    usable: np.ndarray  # H×W: what may be copied to any place.
    pins: np.ndarray  # h×w: n + 1 where kept thing n lies, and else 0.
    pin_offsets: np.ndarray  # N×2

    @property
    def slack(self) -> np.ndarray:
        """The offset at which the far corners of the photo and the result meet."""
        return np.subtract(self.usable.shape, self.pins.shape)

    def montage(self, offsets: np.ndarray) -> Montage:
        """Label 0 is unused, the kept things' come next, and then the given ones."""
        slopes = np.gradient(self.colours.mean(2))
        # No two places of a salient thing agree in this, so a seam through it always costs.
        code = np.random.default_rng(0).uniform(-_WHOLENESS, _WHOLENESS, (2, *self.usable.shape))
        planes = [*(_SLOPES * each for each in slopes), *(code * self.salient)]
        features = np.dstack([self.colours, *planes]).astype(np.float32)
        state = np.where(self.usable, np.uint8(SOURCE), np.uint8(VISIBLE))
        rows, columns = (np.arange(side) for side in self.pins.shape)
        offsets = np.concatenate([np.zeros((1, 2), np.int64), self.pin_offsets, offsets])
        return Montage(features, state, rows, columns, offsets, knee=_KNEE)


def cut_pieces(
    cells: Level, pixels: Level, side: int, layout: np.ndarray, field: np.ndarray
) -> Progress[tuple[np.ndarray, np.ndarray]]:
    """Return a label for each of the pixels, and the labels' offsets. A cell has `side` of them."""
    offsets = _offsets(field[cells.pins == 0], cells)
    montage = _with_data_term(cells.montage(offsets), cells, layout, field)
    nearest = np.abs(field[:, :, None] - montage.offsets[1:]).sum(3).argmin(2) + 1
    for insistence in _INSISTENCE:
        coarse = _labelling(montage._replace(trust=insistence * montage.trust), nearest, cells.pins)
        for _ in coarse.sweep(np.argwhere(cells.pins == 0), range(1, len(montage.offsets)), 2):
            pass
        if cells.slack.any() or _changes_enough(coarse, cells.colours, layout):
            break

    montage = pixels.montage(finer(offsets, side, cells.slack, pixels.slack))
    of_rows, of_columns = (np.arange(count) // side for count in pixels.pins.shape)
    fine = _labelling(montage, coarse.labels[of_rows][:, of_columns], pixels.pins)
    count = len(montage.offsets)
    yield from cut_near_seams(fine, coarse.labels, count, of_rows, of_columns, pixels.pins == 0)
    return _filled(fine), montage.offsets


def _with_data_term(
    montage: Montage, cells: Level, layout: np.ndarray, field: np.ndarray
) -> Montage:
    """Expect the layout's colours and things. The frame should cut no thing that was whole."""
    sources = np.indices(field.shape[:2]) + field.transpose(2, 0, 1)
    things = cells.salient[*sources]
    whole_things = cells.salient.copy()
    trust = np.full(things.shape, _TRUST, np.float32)
    for axis in np.flatnonzero(cells.slack >= 0):
        for values, at_the_frame in (things, 0), (whole_things, 0), (trust, _FRAME):
            np.moveaxis(values, axis, 0)[[0, -1]] = at_the_frame
    return montage._replace(
        surroundings=np.dstack([cells.colours, _THINGS * whole_things]),
        expected=np.dstack([layout, _THINGS * things]),
        trust=trust,
        toll=_TOLL,
    )


def _changes_enough(labelling: Labelling, photo: np.ndarray, layout: np.ndarray) -> bool:
    """The photo itself has no seam at all, so the cuts tend to undo a shuffle."""
    moved = labelling.montage.offsets[labelling.labels.clip(0)].transpose(2, 0, 1)
    shown = photo[*(np.indices(photo.shape[:2]) + moved) % np.reshape(photo.shape[:2], (2, 1, 1))]
    return bool(np.abs(shown - photo).mean() > 0.75 * np.abs(layout - photo).mean())


def finer(
    offsets: np.ndarray, factor: int, slack: np.ndarray, fine_slack: np.ndarray
) -> np.ndarray:
    """Scale offsets up. One that lays the far edges on each other goes on doing so."""
    return np.where((offsets == slack) & (slack != 0), fine_slack, factor * offsets)


def _offsets(field: np.ndarray, cells: Level) -> np.ndarray:
    """Return the most frequent offsets, and then some that together reach every place."""
    field = field.copy()
    level = np.abs(field[:, 0]) <= 2
    field[level, 0] = 0  # A horizon shows a step of one row.
    found, counts = np.unique(field, axis=0, return_counts=True)
    frequent = found[np.argsort(-counts, kind="stable")[:_OFFSETS]]
    height, width = cells.usable.shape
    # A taller picture needs short steps, or a narrow band of ground could not be continued.
    steps = height / (8 if cells.slack[0] < 0 else 2), width / 2
    axes = [
        np.linspace(0, slack, 1 + math.ceil(abs(slack) / step)).round()
        for slack, step in zip(cells.slack, steps, strict=True)
    ]
    regular = np.stack(np.meshgrid(*axes), 2).reshape(-1, 2).astype(np.int64)
    offsets = np.concatenate([frequent, regular])
    return offsets[np.sort(np.unique(offsets, axis=0, return_index=True)[1])]


def _labelling(montage: Montage, labels: np.ndarray, pins: np.ndarray) -> Labelling:
    labels = np.where(pins > 0, pins, labels).astype(np.int16)
    relabel_invalid(montage, labels, np.argwhere(pins == 0))
    return Labelling(montage, labels)


def _filled(labelling: Labelling) -> np.ndarray:
    """Where nothing else reaches, let a label show what was not to be copied."""
    anything = labelling.montage._replace(state=np.full_like(labelling.montage.state, SOURCE))
    relabel_invalid(anything, labelling.labels, np.argwhere(labelling.labels == UNFILLED))
    return labelling.labels.clip(0)
