"""From a click to a whole thing, with what it holds.

SAM reads a click in three ways, and its own favourite is often a part, such as a shirt. Its score
of the whole can be near zero. So each reading, from the largest down, is asked for again by points
spread over it. A real thing then comes back with a firm outline, and an accident does not.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from synthcore.methods.selection.segmenter import (
    GRID,
    Cell,
    Region,
    Segmenter,
    attached,
    deepest,
    index,
    pieces,
    spread,
    widened,
)

_FIRM = 0.78  # The stability from which a region is a thing.
_HOPELESS = 0.05  # Below this stability, a reading is not worth asking for again.
_GROUND = 0.4  # A region that takes this share of the photo's border is ground or sky.
_DOUBTED = -3.0  # Above this logit lies what SAM thinks may belong to a thing.
_CLEAR = -5.5  # Doubt means something only where the logits around a thing are below this.
_RELATED = 0.33  # The likeness of a thing and what it holds, at the least.
_FOREIGN = 0.5  # Below this likeness, a firm region is no part of what surrounds it.
_SAME_KIND = 0.85  # The likeness of two things of one kind.
_MOST_HELD = 0.3  # The area of what is held, against its holder's. A larger thing is a neighbour.
_LEAST_HELD = 0.01
_STEP = 1.12  # The least ratio of areas between two sizes that a visitor steps through.
_SLIP = 5  # Cells by which a click may miss.
_GAP = 2  # Cells across which the pieces of one thing may lie apart.


@dataclass(frozen=True, eq=False)
class Thing:
    region: Region  # Never empty.
    anchor: Cell  # Surely on it.
    others: tuple[Region, ...] = ()  # Other readings of its prompt.


def clicked(segmenter: Segmenter, cell: Cell) -> Thing:
    answers = segmenter.at([cell])
    if missed := _just_missed(answers[0], cell):
        cell = missed
        answers = segmenter.at([cell])
    readings = [_piece_at(each, cell) for each in answers]
    whole = _whole(segmenter, readings, cell)
    tidy = _tidied(whole, cell)
    return Thing(_with_held(segmenter, tidy, whole.logits), cell, (tidy, *readings))


def boxed(segmenter: Segmenter, top_left: Cell, bottom_right: Cell) -> Thing:
    top, left = index(top_left)
    bottom, right = index(bottom_right)
    inside = np.zeros((GRID, GRID), bool)
    inside[top : bottom + 1, left : right + 1] = True
    region = segmenter.within(top_left, bottom_right).without(~widened(inside))
    if not region.share_of(inside):
        region = Region.of(inside)
    anchor = deepest(region.mask & inside)
    return Thing(region, anchor, tuple(segmenter.at([anchor])))


def stepped(segmenter: Segmenter, thing: Thing, steps: int) -> Thing:
    """Return a larger reading of the same click, or for negative steps a smaller one."""
    region = thing.region
    for _ in range(abs(steps)):
        if steps < 0:
            options = [each for each in thing.others if 0 < each.area * _STEP < region.area]
            region = max(options, key=lambda each: each.area, default=region)
        else:
            region = _larger(segmenter, region, thing)
    return Thing(region, thing.anchor, thing.others)


def without_part(segmenter: Segmenter, thing: Thing, cell: Cell) -> Thing:
    """Take away the largest part at a cell that leaves the anchor and a fair share of the thing."""
    region = thing.region
    for part in segmenter.at([cell], [thing.anchor]):
        if not part.holds(thing.anchor) and part.share_of(region.mask) < 0.7:
            region = _tidied(region.without(widened(part.mask)), thing.anchor)
            break
    return Thing(region, thing.anchor, thing.others)


def _just_missed(region: Region, cell: Cell) -> Cell | None:
    """Return a cell on a thin thing, if a click fell on the ground right beside it."""
    if not (_is_ground(region) and region.stability >= _FIRM and region.holds(cell)):
        return None
    things = widened(_only(cell), _SLIP) & (region.logits < -1)
    return deepest(things) if things.any() else None


def _whole(segmenter: Segmenter, readings: list[Region], cell: Cell) -> Region:
    if _stands_alone(segmenter, readings[1], readings[0]):
        readings = readings[1:]
    hopeful = [each for each in readings if each.area and each.stability > _HOPELESS]
    for reading in [each for each in hopeful if not _is_ground(each)][:2]:
        again = _asked_again(segmenter, reading, cell)
        if again.stability >= _FIRM and not _is_ground(again):
            return again
        if reading.stability >= _FIRM:
            return reading
    return max(readings, key=_quality)


def _asked_again(segmenter: Segmenter, region: Region, cell: Cell) -> Region:
    answers = segmenter.at(spread(region.mask, cell, 3))
    covering = [each for each in answers if each.share_of(region.mask) > 0.75] or answers[:1]
    return max(covering, key=_quality)


def _stands_alone(segmenter: Segmenter, part: Region, reading: Region) -> bool:
    """Tell whether a doubted reading is a firm thing with its like, or with what is behind it."""
    share = part.area / reading.area
    is_doubted = reading.stability < _FIRM or reading.score < part.score - 0.45
    if not is_doubted or _quality(part) < _FIRM or not 0.05 < share < 0.65:
        return False
    likeness = segmenter.likeness(part.mask, reading.mask & ~part.mask)
    is_foreign = likeness < _FOREIGN and reading.stability < 0.6 and _quality(part) > 0.85
    return likeness > _SAME_KIND or is_foreign


def _with_held(segmenter: Segmenter, region: Region, logits: np.ndarray) -> Region:
    """Add the small things that touch a region and that SAM half took, such as a bat or a bag."""
    touching = widened(region.mask, _GAP + 1)
    around = logits[widened(region.mask, 8) & ~touching]
    if not around.size or np.median(around) > _CLEAR:
        return region
    beyond_rim = (logits > _DOUBTED) & ~widened(region.mask)
    most = _MOST_HELD * region.area
    for doubted in pieces(attached(beyond_rim, touching))[:2]:
        is_slight = doubted.sum() < max(6, _LEAST_HELD * region.area)
        if is_slight or segmenter.likeness(doubted, region.mask) < _RELATED:
            continue
        readings = segmenter.at(spread(doubted, deepest(doubted), 1))
        beside = [each.without(region.mask) for each in readings]
        held = max(beside, key=lambda each: each.overlap(doubted))
        is_small = all(each.area < most for each in beside if each.score >= held.score)
        if is_small and held.overlap(doubted) > 0.4:
            region = region.joined(held.without(~attached(widened(held.mask), touching)))
    return region


def _larger(segmenter: Segmenter, region: Region, thing: Thing) -> Region:
    """Return the next larger reading that is firm, or else add the likeliest neighbour."""
    for other in sorted(thing.others, key=lambda each: each.area):
        if other.area > _STEP * region.area and other.stability > _FIRM and not _is_ground(other):
            return region.joined(other)
    around = widened(region.mask, 14) & ~widened(region.mask, 4)
    if not around.any():
        return region
    alike = segmenter.likenesses(region.mask)
    likeliest = around & (alike >= np.percentile(alike[around], 80))
    neighbours = []
    for lead in pieces(likeliest)[:3]:
        for reading in segmenter.at([deepest(lead)]):
            added = reading.without(region.mask)
            is_new = added.area > (_STEP - 1) * region.area
            if is_new and reading.stability > 0.7 and not _is_ground(reading):
                neighbours.append(added)
                break
    if not neighbours:
        return region
    best = max(neighbours, key=lambda each: segmenter.likeness(each.mask, region.mask))
    return _tidied(region.joined(best), thing.anchor)


def _piece_at(region: Region, cell: Cell) -> Region:
    """Drop the pieces of a region that lie apart from the one nearest to a cell."""
    if not region.area:
        return Region.of(_only(cell))
    cells = np.argwhere(region.mask)
    nearest = _only(cells[((cells + 0.5 - cell) ** 2).sum(1).argmin()])
    return region.without(region.mask & ~attached(widened(region.mask, _GAP), nearest))


def _tidied(region: Region, cell: Cell) -> Region:
    """Keep the pieces near the cell and the large ones, and fill the holes that SAM doubts."""
    kept = _piece_at(region, cell).mask
    for piece in pieces(region.mask & ~kept):
        if piece.sum() > 0.05 * kept.sum() and region.logits[piece].mean() > 2:
            kept = kept | piece
    holes = ndimage.binary_fill_holes(kept) & ~kept
    doubted = holes & ~attached(holes, region.logits < _DOUBTED - 1)
    return region.without(region.mask & ~kept).including(doubted | _only(cell))


def _only(cell: Cell) -> np.ndarray:
    mask = np.zeros((GRID, GRID), bool)
    mask[index(cell)] = True
    return mask


def _is_ground(region: Region) -> bool:
    mask = region.mask
    return bool(np.concatenate([mask[1], mask[-2], mask[:, 1], mask[:, -2]]).mean() > _GROUND)


def _quality(region: Region) -> float:
    return region.score * region.stability
