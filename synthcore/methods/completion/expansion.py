"""α-expansion on equations 3 and 4, for a grid of cells laid over an image of features."""

from collections.abc import Iterator
from typing import NamedTuple

import maxflow
import numpy as np
from numba import njit

from synthcore.methods.completion.result import UNFILLED
from synthcore.methods.completion.scene import SOURCE, UNKNOWN

# The distance to a pixel that cannot be seen. Capping the others at twice this keeps a metric.
_UNSEEN = 0.5
_RIM_WEIGHT = 2.0  # At the hole's rim only the known one of equation 4's two terms exists.
_NEIGHBOURS = ((0, 1), (1, 0), (0, -1), (-1, 0))


class Montage(NamedTuple):
    """Cell (i, j) stands at pixel (rows[i], columns[j]). Label k shows what is offsets[k] away."""

    features: np.ndarray  # H×W×F
    state: np.ndarray  # H×W
    rows: np.ndarray
    columns: np.ndarray
    offsets: np.ndarray  # Label 0, with offset (0, 0), is that of the known cells.
    squared: bool


class Labelling:
    """A label for each cell, improved one move at a time. UNFILLED cells have no seams."""

    def __init__(self, montage: Montage, labels: np.ndarray) -> None:
        self.montage, self.labels = montage, labels
        self._nodes = np.full(labels.shape, -1, np.int32)

    def energy(self) -> float:
        return float(_energy(self.montage, self.labels))

    def expand(self, label: int, cells: np.ndarray) -> float:
        """Give `label` to the best subset of N×2 cells, and return how far the energy fell."""
        movable, gains, ends, capacities = _build_move(
            self.montage, self.labels, self._nodes, cells, label
        )
        if not (gains > 0).any():
            return 0.0
        graph = maxflow.Graph[float](len(movable), ends.shape[1])
        nodes = graph.add_nodes(len(movable))
        graph.add_edges(*ends, *capacities)
        # A node left on the source's side keeps its label, and pays what moving would have gained.
        kept = gains.clip(0)
        graph.add_grid_tedges(nodes, kept - gains, kept)
        fall = float(kept.sum() - graph.maxflow())
        if fall <= 1e-6:
            return 0.0
        self.labels[*movable[graph.get_grid_segments(nodes)].T] = label
        return fall

    def sweep(self, cells: np.ndarray, sweeps: int) -> Iterator[float]:
        """Offer every label to the cells in turn, and yield the energy before and after each."""
        energy = self.energy()
        yield energy
        offered = list(range(1, len(self.montage.offsets)))
        for _ in range(sweeps):
            helpful = []
            for label in offered:
                if energy > 1e-6 and (fall := self.expand(label, cells)):
                    energy -= fall
                    helpful.append(label)
                yield energy
            offered = helpful  # A label that did not help a worse labelling seldom helps a better.


@njit(inline="always")
def _state(montage: Montage, i: int, j: int, label: int) -> int:
    y, x = (
        montage.rows[i] + montage.offsets[label, 0],
        montage.columns[j] + montage.offsets[label, 1],
    )
    height, width = montage.state.shape
    return montage.state[y, x] if 0 <= y < height and 0 <= x < width else UNKNOWN


@njit(inline="always", fastmath=True)
def _gap(montage: Montage, i: int, j: int, a: int, b: int) -> float:
    """Return ‖I(x + s_a) − I(x + s_b)‖, or its square."""
    gap = _UNSEEN
    if _state(montage, i, j, a) != UNKNOWN and _state(montage, i, j, b) != UNKNOWN:
        y, x, offsets = montage.rows[i], montage.columns[j], montage.offsets
        ya, xa = np.uint64(y + offsets[a, 0]), np.uint64(x + offsets[a, 1])
        yb, xb = np.uint64(y + offsets[b, 0]), np.uint64(x + offsets[b, 1])
        total = np.float32(0)
        for f in range(montage.features.shape[2]):
            total += (montage.features[ya, xa, f] - montage.features[yb, xb, f]) ** 2
        gap = min(np.sqrt(total), 2 * _UNSEEN)
    return gap * gap if montage.squared else gap


@njit(cache=True, _nrt=False, forceinline=True)
def _seam(montage: Montage, i: int, j: int, v: int, u: int, a: int, b: int) -> float:
    """Return equation 4 for a cell of the hole with label a, and its neighbour (v, u) with b."""
    if a == b:
        return 0.0
    there = _gap(montage, v, u, a, b)
    return _RIM_WEIGHT * there if b == 0 else there + _gap(montage, i, j, a, b)


@njit(cache=True)
def _energy(montage: Montage, labels: np.ndarray) -> float:
    height, width = labels.shape
    total = 0.0
    for i in range(height):
        for j in range(width):
            if labels[i, j] > 0:
                for down, along in _NEIGHBOURS:
                    v, u = i + down, j + along
                    if 0 <= v < height and 0 <= u < width and labels[v, u] != UNFILLED:
                        share = 1.0 if labels[v, u] == 0 else 0.5
                        total += share * _seam(montage, i, j, v, u, labels[i, j], labels[v, u])
    return total


@njit(cache=True)
def label_with_first_valid(montage: Montage, labels: np.ndarray, cells: np.ndarray) -> None:
    """Give each cell the first label whose source can be copied, or UNFILLED."""
    for n in range(len(cells)):
        i, j = cells[n, 0], cells[n, 1]
        labels[i, j] = UNFILLED
        for label in range(1, len(montage.offsets)):
            if _state(montage, i, j, label) == SOURCE:
                labels[i, j] = label
                break


@njit(cache=True)
def _build_move(
    montage: Montage, labels: np.ndarray, nodes: np.ndarray, cells: np.ndarray, label: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the cells that may move, what each gains by it, and the edges between them."""
    height, width = labels.shape
    movable, count = np.empty_like(cells), 0
    for n in range(len(cells)):
        i, j = cells[n, 0], cells[n, 1]
        if labels[i, j] > 0 and labels[i, j] != label and _state(montage, i, j, label) == SOURCE:
            movable[count, 0], movable[count, 1], nodes[i, j] = i, j, count
            count += 1
    gains, edges = np.zeros(count), 0
    ends, capacities = np.empty((2, 2 * count), np.int32), np.empty((2, 2 * count))
    for p in range(count):
        i, j = movable[p, 0], movable[p, 1]
        for down, along in _NEIGHBOURS:
            v, u = i + down, j + along
            if not (0 <= v < height and 0 <= u < width) or labels[v, u] == UNFILLED:
                continue
            q, a, b = nodes[v, u], labels[i, j], labels[v, u]
            if q >= 0 and down + along < 0:
                continue  # That edge is the neighbour's to add.
            both_stay = _seam(montage, i, j, v, u, a, b)
            p_moves = _seam(montage, i, j, v, u, label, b)
            if q < 0:
                gains[p] += both_stay - p_moves
                continue
            q_moves = p_moves if a == b else _seam(montage, i, j, v, u, a, label)
            # Squares break the triangle inequality. Overstating the mixed cases mends that, and
            # keeps the present labels' energy exact, so the move still cannot raise it.
            excess = max(0.0, both_stay - p_moves - q_moves) / 2
            p_moves, q_moves = p_moves + excess, q_moves + excess
            share = min(max(both_stay / 2, both_stay - p_moves), q_moves)
            gains[p] += share
            gains[q] += both_stay - share
            ends[0, edges], ends[1, edges] = p, q
            capacities[0, edges] = max(0.0, q_moves - share)
            capacities[1, edges] = max(0.0, p_moves - (both_stay - share))
            edges += 1
    for p in range(count):
        nodes[movable[p, 0], movable[p, 1]] = -1
    return movable[:count], gains, ends[:, :edges], capacities[:, :edges]
