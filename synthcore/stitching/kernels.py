"""The compiled costs of He and Sun's equations 3 and 4, an α-expansion's graph, and relaxing."""

import math

import numpy as np
from numba.extending import register_jitable

from synthcore.kernels.compiling import kernel
from synthcore.stitching.montage import Montage
from synthcore.stitching.states import SIDES, SOURCE, UNFILLED, UNKNOWN

_BLIND_SEAM = 0.5  # The cost of a seam at which neither term of equation 4 can be seen.
# Counting references to the montage's arrays would cost more than these small functions do.
inlined = register_jitable(_nrt=False, forceinline=True, fastmath=True)


@inlined
def source_of(montage: Montage, i: int, j: int, label: int) -> tuple[int, int]:
    """Return the pixel that a label shows at a cell. It may lie outside the image."""
    y, x = montage.rows[i], montage.columns[j]
    if len(montage.scales):
        y = math.floor(np.float32(y) * montage.scales[label, 0] + np.float32(0.5))
        x = math.floor(np.float32(x) * montage.scales[label, 1] + np.float32(0.5))
    return y + montage.offsets[label, 0], x + montage.offsets[label, 1]


@inlined
def state_at(montage: Montage, y: int, x: int) -> int:
    height, width = montage.state.shape
    inside = 0 <= y < height and 0 <= x < width
    return montage.state[np.uint64(y), np.uint64(x)] if inside else UNKNOWN


@inlined
def _state(montage: Montage, i: int, j: int, label: int) -> int:
    y, x = source_of(montage, i, j, label)
    return state_at(montage, y, x)


@inlined
def _distance(
    montage: Montage, one: np.ndarray, y: int, x: int, other: np.ndarray, v: int, u: int
) -> float:
    total = np.float32(0)
    knee = np.float32(montage.knee)
    for f in range(one.shape[2]):
        total += (one[np.uint64(y), np.uint64(x), f] - other[np.uint64(v), np.uint64(u), f]) ** 2
    return float(2 * knee * (np.sqrt(total + knee * knee) - knee) if knee and total else total)


@inlined
def difference(montage: Montage, y: int, x: int, v: int, u: int) -> float:
    """Return how much two pixels differ: ‖I(y, x) − I(v, u)‖², up to the knee."""
    return _distance(montage, montage.features, y, x, montage.features, v, u)


@inlined
def data_cost(montage: Montage, i: int, j: int, y: int, x: int) -> float:
    """Return the data term of showing a pixel at a cell."""
    total = 0.0
    if len(montage.expected):
        total = _distance(montage, montage.surroundings, y, x, montage.expected, i, j)
    if len(montage.trust):
        total *= montage.trust[i, j]
    return total + montage.prices[y, x] if len(montage.prices) else total


@inlined
def _gap(montage: Montage, i: int, j: int, a: int, b: int) -> float:
    """Return ‖I(x + s_a) − I(x + s_b)‖², or −1 if either pixel is unknown."""
    y, x = source_of(montage, i, j, a)
    v, u = source_of(montage, i, j, b)
    known = state_at(montage, y, x) != UNKNOWN and state_at(montage, v, u) != UNKNOWN
    return difference(montage, y, x, v, u) if known else -1.0


@register_jitable(_nrt=False, fastmath=True)
def _seam(montage: Montage, i: int, j: int, v: int, u: int, a: int, b: int) -> float:
    """Return equation 4 for a cell of the hole with label a, and its neighbour (v, u) with b."""
    here, there = _gap(montage, i, j, a, b), _gap(montage, v, u, a, b)
    # Where one term needs a pixel of the hole, as at the rim, the other counts twice.
    cost = here + there if min(here, there) >= 0 else 2 * max(here, there)
    if cost < 0 and montage.knee:  # The two cells as they are shown, side by side.
        y, x = source_of(montage, i, j, a)
        row, column = source_of(montage, v, u, b)
        cost = 2 * difference(montage, y, x, row, column) + montage.toll
    return (cost if cost >= 0 else _BLIND_SEAM) + (montage.toll if b else 0.0)


@inlined
def _label_cost(montage: Montage, i: int, j: int, label: int) -> float:
    y, x = source_of(montage, i, j, label)
    return data_cost(montage, i, j, y, x)


@kernel()
def total_energy(montage: Montage, labels: np.ndarray) -> float:
    height, width = labels.shape
    total = 0.0
    for i in range(height):
        for j in range(width):
            if labels[i, j] > 0:
                total += _label_cost(montage, i, j, labels[i, j])
                for down, along in SIDES:
                    v, u = i + down, j + along
                    if 0 <= v < height and 0 <= u < width:
                        a, b = labels[i, j], labels[v, u]
                        if b != a and b != UNFILLED:
                            total += (0.5 if b else 1.0) * _seam(montage, i, j, v, u, a, b)
    return total


@kernel()
def relabel(montage: Montage, labels: np.ndarray, cells: np.ndarray, first: int) -> np.ndarray:
    changed = np.zeros(len(cells), np.bool_)
    for n in range(len(cells)):
        i, j = cells[n, 0], cells[n, 1]
        if labels[i, j] > 0 and _state(montage, i, j, labels[i, j]) == SOURCE:
            continue
        labels[i, j] = UNFILLED
        for label in range(first, len(montage.offsets)):
            if _state(montage, i, j, label) == SOURCE:
                labels[i, j] = label
                changed[n] = True
                break
    return changed


@kernel()
def build_move(
    montage: Montage, labels: np.ndarray, nodes: np.ndarray, cells: np.ndarray, offers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return which of the cells may move, what each gains by it, and the edges between them."""
    height, width = labels.shape
    movable = np.empty(len(cells), np.int64)
    count = 0
    for n in range(len(cells)):
        i = cells[n, 0]
        j = cells[n, 1]
        new = offers[n]
        if new > 0 and 0 < labels[i, j] != new and _state(montage, i, j, new) == SOURCE:
            movable[count] = n
            nodes[i, j] = count
            count += 1
    gains = np.empty(count)
    gaps = np.empty(count)
    edges = 0
    for p in range(count):
        i = cells[movable[p], 0]
        j = cells[movable[p], 1]
        new = offers[movable[p]]
        gains[p] = _label_cost(montage, i, j, labels[i, j]) - _label_cost(montage, i, j, new)
        gaps[p] = _gap(montage, i, j, labels[i, j], new)
    ends = np.empty((2, 2 * count), np.int32)
    capacities = np.empty((2, 2 * count))
    for p in range(count):
        i = cells[movable[p], 0]
        j = cells[movable[p], 1]
        new = offers[movable[p]]
        for down, along in SIDES:
            v, u = i + down, j + along
            if not (0 <= v < height and 0 <= u < width) or labels[v, u] == UNFILLED:
                continue
            q, a, b = nodes[v, u], labels[i, j], labels[v, u]
            if q >= 0 and down + along < 0:
                continue  # That edge is the neighbour's to add.
            other = offers[movable[q]] if q >= 0 else b
            # Most edges lie within a piece.
            if q >= 0 and a == b and new == other and min(gaps[p], gaps[q]) >= 0:
                ends[0, edges] = p
                ends[1, edges] = q
                capacities[0, edges] = capacities[1, edges] = gaps[p] + gaps[q] + montage.toll
                edges += 1
                continue
            both_stay = _seam(montage, i, j, v, u, a, b) if a != b else 0.0
            p_moves = _seam(montage, i, j, v, u, new, b) if new != b else 0.0
            if q < 0:
                gains[p] += both_stay - p_moves
                continue
            q_moves = _seam(montage, i, j, v, u, a, other) if a != other else 0.0
            both_move = _seam(montage, i, j, v, u, new, other) if new != other else 0.0
            # Squares break the triangle inequality. Overstating the mixed cases mends that, and
            # keeps the present labels' energy exact, so the move still cannot raise it.
            shift = max(0.0, both_stay + both_move - p_moves - q_moves) / 2 - both_move
            both_stay = both_stay - both_move
            p_moves = p_moves + shift
            q_moves = q_moves + shift
            share = min(max(both_stay / 2, both_stay - p_moves), q_moves)
            gains[p] += share
            gains[q] += both_stay - share
            ends[0, edges] = p
            ends[1, edges] = q
            capacities[0, edges] = max(0.0, q_moves - share)
            capacities[1, edges] = max(0.0, p_moves - (both_stay - share))
            edges += 1
    for p in range(count):
        nodes[cells[movable[p], 0], cells[movable[p], 1]] = -1
    return movable[:count], gains, ends[:, :edges], capacities[:, :edges]


@kernel(fastmath=True)
def gauss_seidel(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    inverses: np.ndarray,
    guess: np.ndarray,
    right: np.ndarray,
    backward: bool,
) -> None:
    for n in range(len(right)):
        row = np.uint64(len(right) - 1 - n if backward else n)
        for c in range(right.shape[1]):
            residual = right[row, c]
            for k in range(np.uint64(starts[row]), np.uint64(starts[row + np.uint64(1)])):
                residual -= values[k] * guess[np.uint64(columns[k]), c]
            guess[row, c] += residual * inverses[row]
