"""A training's loss as a picture, which a browser can swap while the training goes on."""

import numpy as np

from synthcore.media.colours import COLOURS

_MOST_STEPS = 200
_SIDE = 256
_MARGIN = 28


def averaged(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the steps and the means of steps × scales of losses, in at most 200 groups."""
    group = -(-len(table) // _MOST_STEPS)
    count = len(table) // group
    means = table[: count * group].reshape(count, group, table.shape[1]).mean(1)
    return group * np.arange(1, count + 1), means


def scale_name(level: int) -> str:
    return f"1/{2**level}" if level else "Full size"


def losses(table: np.ndarray) -> bytes:
    """Return an SVG file with one line for each scale."""
    parts = []
    if len(table):
        steps, means = averaged(np.nan_to_num(table))
        span = _SIDE - 2 * _MARGIN
        across = _MARGIN + span * steps / steps[-1]
        down = _MARGIN + span * (means.max() - means) / (np.ptp(means) or 1)
        for level, (line, colour) in enumerate(zip(down.T, COLOURS, strict=False)):
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, line, strict=True))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
            name = scale_name(level)
            parts.append(f'<text x="248" y="{16 + 12 * level}" fill="{colour}">{name}</text>')
        parts.append(f'<text x="248" y="248" fill="#888">Step {len(table):,}</text>')
    look = 'font-family="sans-serif" font-size="10" text-anchor="end"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIDE} {_SIDE}" {look}>'
    return f"{head}{''.join(parts)}</svg>".encode()
