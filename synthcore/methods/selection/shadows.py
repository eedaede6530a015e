"""The shadow that a thing casts on the ground.

Regions are proposed by their darkness, and by SAM where darkness alone runs on into something
else. Each proposal has to pass the same test, in `_Ground.is_shadow`.
"""

import numpy as np
from scipy import ndimage

from synthcore.methods.selection.segmenter import (
    Segmenter,
    attached,
    blurred,
    corners,
    deepest,
    pieces,
    spread,
    widened,
)
from synthcore.methods.selection.things import Thing

_DEPTHS = 0.8, 0.55, 0.4, 0.28, 0.2, 0.14  # At which shade is outlined, in log brightness.
_WINDOWS = 0.6, 0.2  # Within which lit ground is sought, against a thing's size. Wide comes first.
_FOOT = 0.25  # The lowest share of a thing's height, from which its shadow starts.
_HIGHEST = 0.65  # The share of its height up to which a shadow behind it may be seen.
_GAP = 0.06  # Between foot and shadow, as a share of the thing's size.
_WIDEST_GAP = 0.25  # The same, for a shadow that is plain to see.
_KIN = 0.2  # DINOv2's likeness of a thing and its shadow, at the least.
_SOLID = 0.62  # SAM's likeness of a thing and another that stands beside it.
_LEAST = 0.025  # The area of a shadow, against its thing's.
_FADED = 0.06  # The depth at which a soft edge has ended.
_SOFTEST = 4  # Cells across a soft edge, at the most.
_QUESTIONS = 2  # To SAM, at the most.


def shadow(
    segmenter: Segmenter, thing: Thing, colours: np.ndarray, kin: np.ndarray, *, soft_edge: bool
) -> np.ndarray:
    """Return the cells of a thing's shadow, if so asked out to the end of its soft edge."""
    for window in _WINDOWS:
        ground = _Ground(segmenter, thing.region.mask, colours, kin, window)
        found = _dark_regions(ground)
        if window == _WINDOWS[0]:
            found = _outlined_regions(segmenter, thing, ground, found)
        if ground.passes_behind(found):
            return np.zeros_like(found)
        if (found := ground.cast_by_the_thing(found)).any():
            break
    return ground.closed(ground.joined_to_the_foot(found), _SOFTEST * soft_edge)


def _dark_regions(ground: "_Ground") -> np.ndarray:
    found = np.zeros_like(ground.free)
    for depth in _DEPTHS:
        for piece in pieces(attached(ground.depth > depth, ground.reach(found))):
            if ground.is_shadow(piece, found):
                found |= piece
    return found


def _outlined_regions(
    segmenter: Segmenter, thing: Thing, ground: "_Ground", found: np.ndarray
) -> np.ndarray:
    """Add what SAM outlines, where likely shade is left."""
    tried = np.zeros_like(found)
    for _ in range(_QUESTIONS):
        left = attached(ground.likely, ground.reach(found)) & ~widened(found | tried)
        lead = next(iter(pieces(left)), left)
        if lead.sum() < max(8, 0.06 * thing.region.area):
            break
        tried |= lead
        for reading in segmenter.at(spread(lead, deepest(lead), 1), [thing.anchor]):
            outlined = attached(reading.mask & ground.free, lead)
            if ground.is_shadow(outlined, found):
                found = found | outlined
    return found


class _Ground:
    """The brightness around a thing."""

    def __init__(
        self,
        segmenter: Segmenter,
        own: np.ndarray,
        colours: np.ndarray,
        kin: np.ndarray,
        window: float,
    ) -> None:
        self._segmenter = segmenter
        self._own = own
        self._area = own.sum()
        self._kin = kin
        (top, left), (bottom, right) = corners(own)
        rows = np.arange(len(own))[:, None]
        self._size = max(bottom - top, right - left)
        self._sides = left - 0.5 * self._size, right + 0.5 * self._size
        foot = own & (rows >= bottom - _FOOT * (bottom - top))
        self._foot = foot
        self._at_foot = widened(foot, max(3, round(_GAP * self._size)))
        self._near_foot = widened(foot, max(3, round(_WIDEST_GAP * self._size)))
        self._low = rows >= bottom - _HIGHEST * (bottom - top)
        self.free = ~widened(own)
        self._light = np.log(blurred(colours.mean(2), self.free, 0.7) + 8)

        # A closing wipes out what is dark and narrower than its window, and keeps larger areas.
        calm = np.where(self.free, blurred(self._light, self.free, 1.5), 0)
        lit = ndimage.grey_closing(calm, 2 * max(8, round(window * self._size)) + 1)
        depth = lit - self._light
        near = widened(foot, max(8, round(0.6 * self._size))) & self.free
        grain = np.percentile(depth[near], 35) if near.any() else 0
        self.depth = np.where(self.free, depth - grain, 0)
        self.likely = (self.depth > 0.22) & (self._kin > _KIN) & self._low

    def reach(self, found: np.ndarray) -> np.ndarray:
        """Return where a shadow may begin: near the foot, or beside what is found of it."""
        return self._near_foot | widened(found, 2)

    def is_shadow(self, region: np.ndarray, found: np.ndarray) -> bool:
        share = region.sum() / self._area
        if region.sum() < 4 or not 0.004 < share < 12 or self._leaks(region, found):
            return False
        if (region & ~self._low).any() or not (region & self.reach(found)).any():
            return False
        ring = widened(region, 3) & ~widened(region) & self.free
        on_the_border = region.sum() - region[1:-1, 1:-1].sum()
        if on_the_border >= 0.15 * ring.sum():  # Too little of its outline can be seen.
            return False

        inside = self._light[region]
        outside = self._light[ring]
        rim = self._light[region & widened(ring, 4)]
        darker_all_round = (outside > np.median(rim) + 0.1).mean()
        darker_all_over = (inside < np.median(outside) - 0.08).mean()
        contrast = np.median(outside) - np.median(inside)
        is_even = _scatter(inside) < 0.05 + min(_scatter(outside), 0.15) + 0.15 * contrast
        if min(darker_all_round, darker_all_over) < 0.85 or not is_even:
            return False
        is_plain = darker_all_round > 0.95 and share > 0.05
        if not (is_plain or (region & (self._at_foot | widened(found, 2))).any()):
            return False

        typical, high = np.percentile(self._kin[region], (40, 75))
        if high < (_KIN if is_plain else 1.5 * _KIN):
            return False
        return self._segmenter.likeness(region, self._own) < min(_SOLID, typical + 0.15)

    def _leaks(self, region: np.ndarray, found: np.ndarray) -> bool:
        """Tell whether a region adds only much paler ground to a shadow that is well begun."""
        begun = region & found
        added = region & ~found
        if not added.any():
            return True
        if begun.sum() < max(0.2 * region.sum(), 0.05 * self._area):
            return False
        return bool(np.median(self.depth[added]) < 0.55 * np.median(self.depth[begun]))

    def passes_behind(self, found: np.ndarray) -> bool:
        """Tell whether shade goes on far to both sides, as a kerb does and no shadow."""
        columns = np.flatnonzero(found.any(0))
        return bool(len(columns) and columns[0] < self._sides[0] and columns[-1] > self._sides[1])

    def cast_by_the_thing(self, found: np.ndarray) -> np.ndarray:
        """Drop specks, and what lies apart from a shadow at the foot."""
        at_foot = found & attached(widened(found, 2), self._at_foot)
        if at_foot.sum() > 2 * _LEAST * self._area:
            return at_foot
        return found & (found.sum() > _LEAST * self._area)

    def joined_to_the_foot(self, found: np.ndarray) -> np.ndarray:
        """Add the thin shade of legs or a stem, on the short way from a shadow to the foot."""
        if not found.any():
            return found
        way = ndimage.distance_transform_edt(~found) + ndimage.distance_transform_edt(~self._foot)
        return found | ((way < 1.25 * way.min() + 3) & (self.depth > 2 * _FADED))

    def closed(self, found: np.ndarray, rings: int) -> np.ndarray:
        """Add up to so many rings that are darker than the ground beyond, and close the gaps."""
        for _ in range(rings):
            beyond = widened(found, 5) & ~widened(found, 3) & self.free
            ring = widened(found) & ~found & self.free
            if not (ring.any() and beyond.any()):
                break
            level = np.median(self.depth[beyond]) + _FADED
            if np.median(self.depth[ring]) < level:
                break
            found = found | (ring & (self.depth > level))
        return ndimage.binary_fill_holes(found) | (widened(found, 2) & ~self.free & ~self._own)


def _scatter(values: np.ndarray) -> float:
    """Return the deviation, as the middle half of the values shows it."""
    low, high = np.percentile(values, (25, 75))
    return float(high - low) / 1.35
