"""The graph solver (section 4.2): cuts on coarse cells, then along their seams at full size."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from synthcore.core.progress import Progress, Step
from synthcore.methods.completion.expansion import Labelling, Montage, label_with_first_valid
from synthcore.methods.completion.parameters import CompleteParameters
from synthcore.methods.completion.result import UNFILLED
from synthcore.methods.completion.scene import SOURCE, UNKNOWN, VISIBLE, Scene, Window, bounds

_TEXTURE_WEIGHT = 2.0
_AROUND = np.ones((3, 3), bool)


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
    cell = max(1, round(math.sqrt(small.hole.sum() / parameters.cells)))
    coarse, cells = _coarse_problem(
        small, cell, np.rint(offsets / scale).astype(np.int64), scale, paper
    )
    energies: list[float] = []
    for energy in coarse.sweep(cells, parameters.sweeps):
        energies.append(energy)
        yield Step(min(0.7, 0.5 * len(energies) / len(offsets)), "Stitching", loss=energy)

    window = bounds(scene.hole, 1)
    rows, columns = (np.arange(span.start, span.stop) for span in window)
    of_rows = _cell_of(rows // scale, coarse.montage.rows)
    of_columns = _cell_of(columns // scale, coarse.montage.columns)
    outside = np.where(scene.state[window] == UNKNOWN, UNFILLED, 0).astype(np.int16)
    hole = scene.hole[window]
    labels = np.where(hole, coarse.labels[of_rows][:, of_columns], outside)
    if scale * cell > 1:
        corrections = max(1, scale * cell // 2) if paper else 0
        offsets = _with_corrections(offsets, corrections)
    fine = Labelling(Montage(scene.pixels, scene.state, rows, columns, offsets, paper), labels)
    if scale * cell > 1:
        # Cells are cautious about their sources. Single pixels may reach one after all.
        label_with_first_valid(fine.montage, labels, np.argwhere(hole & (labels == UNFILLED)))
        yield from _refine(fine, coarse, of_rows, of_columns, hole)
    return Stitching(window, np.where(hole, labels, 0), offsets, tuple(energies))


def _coarse_problem(
    small: Scene, cell: int, offsets: np.ndarray, scale: int, paper: bool
) -> tuple[Labelling, np.ndarray]:
    """Lay cells over the hole and its rim. Each sees the means of a square of pixels."""
    cell = min(cell, *small.shape)
    features = small.pixels if paper else np.dstack([small.pixels, _texture(small)])
    if cell > 1:
        features = ndimage.uniform_filter(features, cell, origin=-(cell // 2), axes=(0, 1))
    state = small.least_state(cell)
    if scale > 1:  # The true offsets lie between these, and must find sources too.
        reachable = np.pad(small.state, 1, "edge")
        reachable = ndimage.minimum_filter(
            reachable, cell + 2, mode="constant", origin=-(cell // 2 + 1)
        )
        state = np.where(reachable[:-2, :-2] == SOURCE, state, np.minimum(state, VISIBLE))
    rows, columns = (
        np.unique(np.arange(span.start, span.stop, cell).clip(0, side - cell))
        for span, side in zip(bounds(small.hole, cell), small.shape, strict=True)
    )
    covers = ndimage.maximum_filter(small.hole, cell, mode="constant", origin=-(cell // 2))
    cells = np.argwhere(covers[rows][:, columns])
    labels = np.where(state[rows][:, columns] == UNKNOWN, UNFILLED, 0).astype(np.int16)
    montage = Montage(np.ascontiguousarray(features), state, rows, columns, offsets, paper)
    label_with_first_valid(montage, labels, cells)
    return Labelling(montage, labels), cells


def _texture(small: Scene) -> np.ndarray:
    """Return how busy the picture is at each pixel. Averaged colours alone would not tell."""
    grey, seen = small.pixels.mean(2), small.state != UNKNOWN
    busy = np.zeros_like(grey)
    busy[:-1] += np.abs(np.diff(grey, axis=0)) * (seen[1:] & seen[:-1])
    busy[:, :-1] += np.abs(np.diff(grey, axis=1)) * (seen[:, 1:] & seen[:, :-1])
    return _TEXTURE_WEIGHT * busy


def _cell_of(pixels: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return (np.searchsorted(starts, pixels, "right") - 1).clip(0)


def _with_corrections(offsets: np.ndarray, step: int) -> np.ndarray:
    """Append each offset moved by ±step on each axis. Label k + n·K then corrects label k."""
    if not step:
        return offsets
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
    for done, label in enumerate(used):
        near = band[ndimage.binary_dilation(labels == label, _AROUND).ravel()[cells]]
        for variant in range(label, len(fine.montage.offsets), count):
            fine.expand(int(variant), near)
        yield Step(0.7 + 0.3 * done / len(used), "Refining the seams")
