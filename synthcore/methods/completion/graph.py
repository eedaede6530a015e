"""The graph solver's steps (section 4.2): cuts on coarse cells, then along their seams.

A cell is a square of pixels that share one label. In the `paper` preset it is a single pixel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from synthcore.core.progress import Progress, Step, within
from synthcore.media.masks.windows import Window, bounds
from synthcore.methods.completion.cells import Cells
from synthcore.methods.completion.kernels.patchmatch import sharpen_offset
from synthcore.methods.completion.scene import Region, Scene
from synthcore.stitching.expansion import Labelling, relabel_invalid
from synthcore.stitching.montage import Montage
from synthcore.stitching.seams import cut_near_seams
from synthcore.stitching.states import UNFILLED, UNKNOWN

_CHECKED_PATCHES = 12
_REUSE_PENALTY = 2.0  # For copying where an earlier variant did, in mean costs of a cell.
_LEAST_REUSE_PENALTY = 0.003


@dataclass(frozen=True)
class Stitching:
    """A label for each pixel of a window of the scene that holds the hole and its rim."""

    window: Window
    labels: np.ndarray
    offsets: np.ndarray
    scales: np.ndarray  # Label k shows the scene's pixel scales[k]·x + offsets[k].
    energies: tuple[float, ...] = ()
    cost: float = 0.0  # The energy of the cells' last labels.

    def sources(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the 2×N positions in the scene that have a label, their sources and scales."""
        inside = np.nonzero(self.labels > 0)
        targets = np.add(inside, [[self.window[0].start], [self.window[1].start]])
        scales, offsets = (each.T[:, self.labels[inside]] for each in (self.scales, self.offsets))
        return targets, targets.astype(np.float32) * scales + offsets, scales


@dataclass(frozen=True)
class LabelledCells:
    labelling: Labelling
    energies: tuple[float, ...]  # Bounds on equation 3, after each move.
    cost: float


def label_cells(
    region: Region,
    cells: Cells,
    offsets: np.ndarray,
    variants: range,
    minimise: Callable[[Labelling, int], Progress[tuple[float, ...]]],
) -> Progress[LabelledCells]:
    """Label the cells for each variant in turn, and return the last. Mostly there is one.

    Each variant pays for the places that those before it copied from, and so differs from them.
    """
    montage = cells.montage._replace(
        offsets=scaled(offsets, region.scale), scales=np.ones(offsets.shape, np.float32)
    )
    prices = montage.prices
    for done, variant in enumerate(variants):
        labelling = Labelling(montage._replace(prices=prices), cells.labels.copy())
        steps = minimise(labelling, variant)
        energies = yield from within(steps, done / len(variants), 1 / len(variants))
        unpenalised = labelling.montage._replace(prices=montage.prices)
        cost = Labelling(unpenalised, labelling.labels).energy()
        if variant != variants[-1]:
            price = _REUSE_PENALTY * cost / len(cells.hole) + _LEAST_REUSE_PENALTY
            used = np.float32(price) * _used(labelling, cells.size)
            prices = prices + used if prices.size else used
    return LabelledCells(labelling, energies, cost)


def expand(
    labelling: Labelling,
    cells: Cells,
    small: Scene,
    offers: Sequence[int | np.ndarray],
    sweeps: int,
    report_every: int = 1,
) -> Progress[tuple[float, ...]]:
    """Run α-expansion over the offered labels. Return bounds on the energy after each move."""
    relabel_invalid(labelling.montage, labelling.labels, cells.hole)
    energies = []
    for moves, energy in enumerate(labelling.sweep(cells.hole, offers, sweeps)):
        energies.append(energy)
        if moves % report_every == 0:
            yield Step(min(1, 0.6 * len(energies) / (1 + len(offers))), "Stitching", loss=energy)
    yield Step(1, "Stitching", _copied(labelling, small))
    return tuple(energies)


def refine_seams(
    region: Region,
    cells: Cells,
    coarse: LabelledCells,
    offsets: np.ndarray,
    corrections: bool = False,
) -> Progress[Stitching]:
    """Give each pixel its cell's label, and cut again near the seams.

    With `corrections`, each offset is also offered moved by half a cell, as in the paper.
    """
    scene = region.scene
    labelling = coarse.labelling
    offsets, scales = _at_full_size(labelling, cells, offsets, scene, region.scale)
    window = bounds(scene.hole, 1)
    rows, columns = (np.arange(span.start, span.stop) for span in window)
    of_rows = _cell_of(rows // region.scale, labelling.montage.rows)
    of_columns = _cell_of(columns // region.scale, labelling.montage.columns)
    outside = np.where(scene.state[window] == UNKNOWN, UNFILLED, 0).astype(np.int16)
    hole = scene.hole[window]
    labels = np.where(hole, labelling.labels[of_rows][:, of_columns], outside)
    cell_side = region.scale * cells.size
    if cell_side > 1:
        count = len(offsets) - 1
        if corrections:
            offsets = _with_corrections(offsets, cell_side // 2)
            scales = np.ones(offsets.shape, np.float32)
        pixels = Montage(scene.pixels, scene.state, rows, columns, offsets, scales=scales)
        fine = Labelling(pixels, labels)
        yield from cut_near_seams(fine, labelling.labels, count, of_rows, of_columns, hole)
    labels = np.where(hole, labels, 0)
    return Stitching(window, labels, offsets, scales, coarse.energies, coarse.cost)


def _copied(coarse: Labelling, small: Scene) -> np.ndarray:
    """Return the small scene's pixels, with the hole as the cells' labels fill it."""
    montage = coarse.montage
    rows, columns = np.nonzero(small.hole)
    labels = coarse.labels[_cell_of(rows, montage.rows), _cell_of(columns, montage.columns)]
    labels = np.maximum(labels, 0)  # What is not filled yet stays black.
    places = np.stack([rows, columns], 1)
    sources = np.rint(places * montage.scales[labels]).astype(int) + montage.offsets[labels]
    pixels = small.pixels.copy()
    pixels[rows, columns] = small.pixels[*sources.clip(0, np.subtract(small.shape, 1)).T]
    return pixels


def _used(coarse: Labelling, size: int) -> np.ndarray:
    """Mark the places that the cells copy from, and those beside them."""
    montage = coarse.montage
    i, j = np.nonzero(coarse.labels > 0)
    places = np.stack([montage.rows[i], montage.columns[j]], 1)
    labels = coarse.labels[i, j]
    sources = np.floor(places * montage.scales[labels] + 0.5).astype(int) + montage.offsets[labels]
    used = np.zeros(montage.state.shape, bool)
    used[*sources.T] = True
    return ndimage.maximum_filter(used, 3 * size)


def _at_full_size(
    coarse: Labelling, cells: Cells, given: np.ndarray, scene: Scene, scale: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the given offsets and then the found ones that are in use, and the scales of both.

    The cells are numbered anew to match.
    """
    montage = coarse.montage
    labels = coarse.labels
    kept = np.union1d(np.arange(len(given)), labels[labels > 0])
    labels[labels > 0] = np.searchsorted(kept, labels[labels > 0])
    scales = montage.scales[kept]
    exact = scale * montage.offsets[kept] + (1 - scales) * (scale * cells.size - 1) / 2
    offsets = np.rint(exact).astype(np.int64)
    offsets[: len(given)] = given
    if scale > 1:
        pieces = ndimage.maximum_filter(labels, 3) * (labels == 0)
        rim = np.argwhere(pieces >= len(given))
        corners = scale * np.stack([montage.rows[rim[:, 0]], montage.columns[rim[:, 1]]], 1)
        for label in np.unique(beside := pieces[*rim.T]):
            own = corners[beside == label]
            own = own[:: -(-len(own) // _CHECKED_PATCHES)].copy()
            offsets[label] = sharpen_offset(
                scene.pixels,
                scene.state,
                own,
                *offsets[label],
                scale,
                tuple(scales[label].tolist()),
            )
    return offsets, scales


def scaled(offsets: np.ndarray, scale: int) -> np.ndarray:
    return np.rint(offsets / scale).astype(np.int64)


def _cell_of(pixels: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return (np.searchsorted(starts, pixels, "right") - 1).clip(0)


def _with_corrections(offsets: np.ndarray, step: int) -> np.ndarray:
    """Append each offset moved by ±step on each axis. Label k + n·K then corrects label k."""
    moves = np.array([(step, 0), (-step, 0), (0, step), (0, -step)])
    return np.concatenate([offsets, *(offsets[1:] + move for move in moves)])
