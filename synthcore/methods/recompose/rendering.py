"""The result at full size: the photo's own pixels, and a smooth correction that hides the seams."""

from collections.abc import Iterator

import numpy as np

from synthcore.methods.recompose.parameters import Shape
from synthcore.stitching import poisson
from synthcore.stitching.states import SIDES

_SCREEN = 2e-4  # A weak pull toward the photo's own colours,
_KEPT_SCREEN = 0.2  # and a strong one on what is kept.
_EDGE = 0.12  # A greater misfit is an edge, and no change of light.
_STRIP = 256  # Rows that are made at a time.
_FEATHER = 0.6  # The width of a seam, in pixels of the labels.


def correction(
    values: np.ndarray, labels: np.ndarray, offsets: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Return what hides the seams, in the photo's units. Opacity stays as it is."""
    finite = np.nan_to_num(values.astype(np.float32), posinf=0, neginf=0)
    if values.dtype.kind == "u":
        span = float(np.iinfo(values.dtype).max)
    else:
        span = max(1.0, float(np.ptp(np.percentile(finite, (1, 99)))))
    added = span * _fused(finite / span, labels, offsets, kept)
    if values.shape[2] in (2, 4):
        added[..., -1] = 0
    return added


def _fused(
    values: np.ndarray, labels: np.ndarray, offsets: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Solve Poisson's equation for what to add to each pixel, so that the pieces meet."""
    height, width = labels.shape
    positions = np.indices(labels.shape).reshape(2, -1)
    nodes = np.pad(
        np.arange(labels.size, dtype=np.int32).reshape(labels.shape), 1, constant_values=-1
    )
    own = labels.ravel()
    right = np.zeros((labels.size, values.shape[2]), np.float32)
    neighbours = np.stack(
        [nodes[1 + y : 1 + y + height, 1 + x : 1 + x + width].ravel() for y, x in SIDES], 1
    )
    links = (neighbours >= 0).astype(np.float32)

    def shown(at: np.ndarray, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = positions[:, at].T + offsets[label]
        inside = places.clip(0, np.subtract(values.shape[:2], 1))
        return values[*inside.T], (inside == places).all(1, keepdims=True)

    for side, beside in enumerate(neighbours.T):
        here = np.flatnonzero((beside >= 0) & (own[beside] != own))
        there = beside[here]
        (first, _), (second, _) = shown(here, own[here]), shown(there, own[there])
        (theirs, sees_here), (ours, sees_there) = shown(here, own[there]), shown(there, own[here])
        seen = sees_here.astype(np.float32) + sees_there
        misfit = (sees_here * (theirs - first) + sees_there * (second - ours)) / seen.clip(1)
        misfit = np.where(seen > 0, misfit, second - first)
        pull = 1 / (1 + (np.square(misfit).mean(1) / _EDGE**2) ** 2)
        links[here, side] = pull
        right[here] += pull[:, None] * misfit
    if not right.any():
        return right.reshape(height, width, -1)
    screen = np.where(kept, _KEPT_SCREEN, _SCREEN).reshape(-1, 1)
    matrix = poisson.laplacian(neighbours, links, screen)
    return poisson.solve(matrix, right, positions).reshape(height, width, -1)


def strips(
    photo: np.ndarray,
    shape: Shape,
    labels: np.ndarray,
    offsets: np.ndarray,
    added: np.ndarray | None,
    factor: int = 1,
) -> Iterator[np.ndarray]:
    """Yield the result's rows, a strip at a time. `labels` and `added` are smaller by `factor`.

    `added` is in the photo's units. Without it, nothing is blended and no new value is made.
    """
    for top in range(0, shape[0], _STRIP):
        rows = np.arange(top, min(top + _STRIP, shape[0]))
        columns = np.arange(shape[1])
        if added is None or factor == 1:
            moved = offsets[labels[rows // factor][:, columns // factor]]
            strip = _at(photo, rows[:, None] + moved[..., 0], columns + moved[..., 1])
            yield strip if added is None else _like(strip + added[rows], photo)
        else:
            yield _like(_blended(photo, rows, shape[1], labels, offsets, added, factor), photo)


def _blended(
    photo: np.ndarray,
    rows: np.ndarray,
    width: int,
    labels: np.ndarray,
    offsets: np.ndarray,
    added: np.ndarray,
    factor: int,
) -> np.ndarray:
    """Return a strip in which each piece has its own correction, and fades out at its seams."""
    first = max(0, rows[0] // factor - 1)
    near = np.s_[first : rows[-1] // factor + 2]
    total = np.zeros((len(rows), width, photo.shape[2]), np.float32)
    weights = np.zeros((len(rows), width, 1), np.float32)
    for label in np.unique(labels[near]):
        inside = labels[near] == label
        used = np.flatnonzero(inside.any(0))
        span = np.s_[max(0, used[0] - 1) * factor : (used[-1] + 2) * factor]
        columns = np.arange(width)[span]
        small = inside[..., None] * np.dstack([added[near], np.ones_like(inside)])
        enlarged = _enlarged(_enlarged(small, rows - first * factor, factor, 0), columns, factor, 1)
        share = enlarged[..., -1:]
        weight = ((share - 0.5) / _FEATHER + 0.5).clip(1e-3 * share, 1)
        source = photo[(rows + offsets[label, 0]).clip(0, len(photo) - 1)]
        source = source.take(columns + offsets[label, 1], 1, mode="clip")
        total[:, span] += weight * source + weight / np.maximum(share, 1e-6) * enlarged[..., :-1]
        weights[:, span] += weight
    return total / weights


def _enlarged(small: np.ndarray, places: np.ndarray, factor: int, axis: int) -> np.ndarray:
    """Interpolate along one axis, at some pixels of an image that is larger by a factor."""
    lower, part = np.divmod((places + 0.5) / factor - 0.5, 1)
    one, other = (small.take(lower.astype(int) + n, axis, mode="clip") for n in (0, 1))
    return one + np.expand_dims(part.astype(np.float32), (1 - axis, 2)) * (other - one)


def _at(photo: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return photo[rows.clip(0, photo.shape[0] - 1), columns.clip(0, photo.shape[1] - 1)]


def _like(values: np.ndarray, photo: np.ndarray) -> np.ndarray:
    if photo.dtype.kind == "u":
        values = np.rint(values).clip(0, np.iinfo(photo.dtype).max)
    return values.astype(photo.dtype)
