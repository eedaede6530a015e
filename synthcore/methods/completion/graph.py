"""The graph solver (section 4.2): cuts on coarse cells, then along their seams at full size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from synthcore.core.progress import Progress, Step
from synthcore.media.masks.windows import Window, bounds
from synthcore.methods.completion.fusion import fuse
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import UNFILLED
from synthcore.methods.completion.scene import SOURCE, UNKNOWN, Scene
from synthcore.stitching.expansion import Labelling, Montage, relabel_invalid

_SURROUNDINGS = 9  # The scale of the data term, in cells.
_COLOUR_WEIGHT, _TEXTURE_WEIGHT = 0.25, 0.6  # Of the data term's features.
_TOLL = 0.1  # Of the variance around the hole.
_LONGEST_CHAIN = 8


@dataclass(frozen=True)
class Stitching:
    """A label for each pixel of a window of the scene that holds the hole and its rim."""

    window: Window
    labels: np.ndarray
    offsets: np.ndarray
    energies: tuple[float, ...] = ()

    def sources(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the 2×N positions in the scene that have a label, and those of their sources."""
        inside = np.nonzero(self.labels > 0)
        targets = np.add(inside, [[self.window[0].start], [self.window[1].start]])
        return targets, targets + self.offsets[self.labels[inside]].T


def stitch(
    scene: Scene, small: Scene, scale: int, offsets: np.ndarray, parameters: CompleteParameters
) -> Progress[Stitching]:
    """Minimise equation 3. `small` is the scene shrunk by `scale`."""
    paper = parameters.energy == "paper"
    cell = max(1, min(round(math.sqrt(small.hole.sum() / parameters.cells)), *small.shape))
    montage, labels, cells = _coarse_problem(small, cell, paper)
    offers: Sequence[int | np.ndarray] = range(1, len(offsets))
    if not paper:
        offsets, offers = _chains(montage, cells, offsets, scale)
    coarse = Labelling(montage._replace(offsets=_scaled(offsets, scale)), labels)
    relabel_invalid(coarse.montage, labels, cells)
    energies: list[float] = []
    for energy in coarse.sweep(cells, offers, parameters.sweeps):
        energies.append(energy)
        yield Step(min(0.7, 0.5 * len(energies) / (1 + len(offers))), "Stitching", loss=energy)

    window = bounds(scene.hole, 1)
    rows, columns = (np.arange(span.start, span.stop) for span in window)
    of_rows, of_columns = (
        _cell_of(rows // scale, montage.rows),
        _cell_of(columns // scale, montage.columns),
    )
    outside = np.where(scene.state[window] == UNKNOWN, UNFILLED, 0).astype(np.int16)
    hole = scene.hole[window]
    labels = np.where(hole, labels[of_rows][:, of_columns], outside)
    if scale * cell > 1:
        offsets = _with_corrections(offsets, scale * cell // 2) if paper else offsets
        fine = Labelling(Montage(scene.pixels, scene.state, rows, columns, offsets), labels)
        yield from _refine(fine, coarse, of_rows, of_columns, hole)
    return Stitching(window, np.where(hole, labels, 0), offsets, tuple(energies))


def _coarse_problem(small: Scene, cell: int, paper: bool) -> tuple[Montage, np.ndarray, np.ndarray]:
    """Lay cells over the hole and its rim. Return them, their labels, and those of the hole."""
    features = small.pixels if paper else small.features()
    state = small.least_state(cell)
    rows, columns = (
        np.unique(np.arange(span.start, span.stop, cell).clip(0, side - cell))
        for span, side in zip(bounds(small.hole, cell), small.shape, strict=True)
    )
    covers = ndimage.maximum_filter(small.hole, cell, mode="constant", origin=-(cell // 2))
    cells = np.argwhere(covers[rows][:, columns])
    labels = np.where(state[rows][:, columns] == UNKNOWN, UNFILLED, 0).astype(np.int16)
    means = ndimage.uniform_filter(features, cell, origin=-(cell // 2), axes=(0, 1))
    if not paper:  # Differences that reach out of a cell could touch the hole.
        inner = max(1, cell - 1)
        means[..., -1] = (cell > 1) * ndimage.uniform_filter(
            features[..., -1], inner, origin=-(inner // 2)
        )
    montage = Montage(means, state, rows, columns, np.zeros((1, 2), np.int64))
    if paper:
        return montage, labels, cells
    # The hole is expected to look, at a broad scale, like a smooth continuation of its rim.
    seen, reach = (small.state != UNKNOWN).astype(np.float32)[..., None], _SURROUNDINGS * cell
    sums, shares = (
        ndimage.uniform_filter(part, reach, axes=(0, 1)) for part in (features * seen, seen)
    )
    weights = np.array([_COLOUR_WEIGHT] * small.pixels.shape[2] + [_TEXTURE_WEIGHT], np.float32)
    surroundings = sums / shares.clip(1e-3) * weights
    expected = np.ascontiguousarray(surroundings[rows][:, columns] * (labels == 0)[..., None])
    rim = Scene(expected, np.where(labels == 0, SOURCE, UNKNOWN), labels != 0)
    expected[*cells.T] = fuse(rim, cells.T, np.zeros_like(cells.T))
    known = means[rows][:, columns][labels == 0]
    toll = _TOLL * float(known.var(0).sum()) if len(known) else 0.0
    return montage._replace(surroundings=surroundings, expected=expected, toll=toll), labels, cells


def _chains(
    montage: Montage, cells: np.ndarray, offsets: np.ndarray, scale: int
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the offsets followed by some multiples, and for each offset a label for every cell.

    An offset shorter than the hole cannot reach its middle, but what repeats once repeats again.
    Each cell is offered the least multiple that leads it to a source.
    """
    labels = {offset: label for label, offset in enumerate(map(tuple, offsets.tolist()))}
    offers = []
    for offset in offsets[1:]:
        multiples = offset * np.arange(_LONGEST_CHAIN + 1)[:, None]
        times = np.zeros((len(montage.rows), len(montage.columns)), np.int16)
        relabel_invalid(montage._replace(offsets=_scaled(multiples, scale)), times, cells)
        times, known = times[*cells.T].clip(0), np.zeros(len(multiples), np.int16)
        for n in np.flatnonzero(np.bincount(times)):
            known[n] = labels.setdefault(tuple(multiples[n].tolist()), len(labels))
        offers.append(known[times])
    return np.array(list(labels)), offers


def _scaled(offsets: np.ndarray, scale: int) -> np.ndarray:
    return np.rint(offsets / scale).astype(np.int64)


def _cell_of(pixels: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return (np.searchsorted(starts, pixels, "right") - 1).clip(0)


def _with_corrections(offsets: np.ndarray, step: int) -> np.ndarray:
    """Append each offset moved by ±step on each axis. Label k + n·K then corrects label k."""
    moves = np.array([(step, 0), (-step, 0), (0, step), (0, -step)])
    return np.concatenate([offsets, *(offsets[1:] + move for move in moves)])


def _refine(
    fine: Labelling,
    coarse: Labelling,
    of_rows: np.ndarray,
    of_columns: np.ndarray,
    hole: np.ndarray,
) -> Progress[None]:
    """Let the pixels of the cells along a seam take the labels that meet there."""
    labels, count = coarse.labels, len(coarse.montage.offsets) - 1
    on_seam = ndimage.maximum_filter(labels, 3) != ndimage.minimum_filter(labels, 3)
    band = np.argwhere(hole & on_seam[of_rows][:, of_columns])
    cells = of_rows[band[:, 0]] * labels.shape[1] + of_columns[band[:, 1]]
    used = np.unique(labels[labels > 0])
    # Cells only approximate which sources are valid. Pixels that differ choose afresh.
    if len(loose := relabel_invalid(fine.montage, fine.labels, np.argwhere(hole))):
        for label in used:
            fine.expand(int(label), loose)
    around = sliding_window_view(np.pad(labels, 1), (3, 3)).reshape(labels.size, 9)
    for done, label in enumerate(used):
        near = band[(around == label).any(1)[cells]]
        for variant in range(label, len(fine.montage.offsets), count):
            fine.expand(int(variant), near)
        yield Step(0.7 + 0.3 * done / len(used), "Refining the seams")
