"""Which images are copies, by a threshold that comes from the training set."""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from synthcore.assessment.copies.candidates import Index, best_of_each
from synthcore.assessment.copies.changes import UNCHANGED, described
from synthcore.assessment.copies.evidence import weighed
from synthcore.assessment.copies.registration import blurred, extent_of, refined
from synthcore.assessment.memo import Arrays, digest
from synthcore.core.device import device
from synthcore.core.progress import Progress, Step, within
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.fitting import backdrop
from synthcore.media.pictures.pixels import to_dtype, to_float
from synthcore.patches.recent import Recent
from synthcore.patches.training import to_tensor

_SIDE, _LEAST_SIDE = 32, 16  # Images are compared at about 32×32, whatever their own size.
_ANTIALIAS = 0.45
_CANDIDATES, _FINALISTS = 24, 5
_AT_ONCE, _VALUES_AT_ONCE = 100, 2**19
_MOST_POSED = 5000  # Past this many grey objects on a plain backdrop, moments alone place them.
_TRIALS, _FALSE_ALARMS = 500, 0.015
# Near-duplicates in the training set would drag the threshold to 0, and a handful of images says
# little about it.
_LOWEST, _HIGHEST = 0.17, 0.35
# Brightness, and colour at a lower weight, since JPEG keeps little of it.
_CHANNELS = ((0.299, 0.587, 0.114), (-0.068, -0.132, 0.2), (0.2, -0.168, -0.032))
_STAGE = "Looking for copies"
_FOUND = np.dtype([("score", "f4"), ("source", "i8"), ("pose", "f4", (3, 3)), ("change", "O")])


def find_copies(images: np.ndarray, training: Collection) -> Progress[Arrays]:
    """Test N×H×W×C images against all training images, of whichever class.

    Return the `threshold`, and what `PerImage` holds of the test.
    """
    known, share = _finders.of(training, digest(training)), 0.0
    if (finder := known.get(device())) is None:
        yield Step(0, _STAGE)
        finder, share = _Finder(training), _TRIALS / (_TRIALS + len(images))
        yield from within(finder.prepare(), 0, share)
        known[device()] = finder
    finder.images, parts = training.images, []  # The caller may have reused the earlier array.
    for start in range(0, len(images), _AT_ONCE):
        yield Step(share + (1 - share) * start / len(images), _STAGE)
        parts.append(finder.examine(images[start : start + _AT_ONCE]))
    found = np.concatenate(parts)
    return {
        "threshold": np.array(finder.threshold),
        "copy": found["score"] < finder.threshold,
        "copy_score": found["score"],
        "source": found["source"],
        "change": found["change"].astype(str),
        "pose": found["pose"][:, :2],
    }


class _Finder:
    """A training set, indexed. Each image counts once, with its mirror image if that is sought."""

    def __init__(self, training: Collection) -> None:
        self.images, members = training.images, training.members(None)
        self.threshold = _LOWEST
        some = to_float(self.images[members[:: -(-len(members) // 200)]])
        self._behind = _contrasting(some)
        plain = backdrop(some) is not None
        posed = not plain or some.shape[3] >= 3 or len(members) <= _MOST_POSED
        self._exact = {_name(self.images[index]): int(index) for index in members[::-1]}
        self._mirrors = {
            index: self._exact.get(_name(self.images[index, :, ::-1]), -1)
            for index in (self._exact.values() if posed else ())
        }
        distinct = (i for i in self._exact.values() if not 0 <= self._mirrors.get(i, -1) < i)
        self._members = np.array(sorted(distinct))
        self._indexes = [
            Index(centred=centred, mirrors=posed)
            for centred, wanted in ((True, plain), (False, posed))
            if wanted
        ]

    def prepare(self) -> Progress[None]:
        """Fill the indexes. Then set the threshold, by testing training images as if new."""
        for index in self._indexes:
            yield from (Step(0, _STAGE) for _ in index.fill(self._parts()))
        if len(self._members) < 2:
            return
        trials = np.random.default_rng(0).permutation(len(self._members))[:_TRIALS]
        scores = []
        for start in range(0, len(trials), _AT_ONCE):
            yield Step(start / len(trials), _STAGE)
            own = trials[start : start + _AT_ONCE]
            scores.extend(self._match(self.images[self._members[own]], own)[0].tolist())
        rank = max(1, math.floor(_FALSE_ALARMS * (len(scores) + 1)))
        self.threshold = min(max(sorted(scores)[rank - 1], _LOWEST), _HIGHEST)

    def examine(self, images: np.ndarray) -> np.ndarray:
        """Return a `_FOUND` for each image."""
        found = np.zeros(len(images), _FOUND)
        found["source"] = [self._exact.get(_name(image), -1) for image in images]
        found["pose"], found["change"] = np.eye(3), UNCHANGED
        if (changed := found["source"] < 0).any():
            found[changed] = self._examine_changed(images[changed])
        return found

    def _examine_changed(self, images: np.ndarray) -> np.ndarray:
        found = np.zeros(len(images), _FOUND)
        found["score"], found["source"], found["pose"] = self._match(images)
        found["change"] = ""
        twins = np.array([self._mirrors.get(source, -1) for source in found["source"].tolist()])
        plainer = (twins >= 0) & (np.linalg.det(found["pose"]) < 0)
        found["source"][plainer] = twins[plainer]
        found["pose"][plainer, 0] *= -1
        if (copies := found["score"] < self.threshold).any():
            pair = images[copies], self.images[found["source"][copies]]
            copy, source = (self._planes(each)[:, :1] for each in pair)
            found["change"][copies] = described(
                copy, source, copy.new_tensor(found["pose"][copies])
            )
        return found

    def _match(
        self, pixels: np.ndarray, own: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each image's score, source and pose. `own` are members to leave out."""
        images = self._working(pixels)
        rows = torch.arange(len(images), device=images.device)
        itself = torch.full_like(rows, -1) if own is None else rows.new_tensor(own)
        others = len(self._members) - (own is not None)
        count = min(_CANDIDATES, others)
        searches = (index.search(images, count, itself) for index in self._indexes)
        sources, poses = (torch.cat(parts, 1) for parts in zip(*searches, strict=True))
        distinct, places = sources.unique(return_inverse=True)
        planes = self._working(self.images[self._members[distinct.cpu().numpy()]])
        poses, errors = refined(images, planes[places], poses, 1.2, 2, 3)
        best = rows[:, None], best_of_each(errors, sources, min(_FINALISTS, others))
        places = places[best]
        poses, errors = refined(images, planes[places], poses[best], 0.8, 1.4, 3)
        best = rows[:, None], errors.argsort(1)
        places, poses = places[best], poses[best]
        which, scores = weighed(images, planes[places], poses)
        zoom = np.array([*np.divide(extent_of(images), pixels.shape[1:3])[::-1], 1])
        return (
            scores.cpu().numpy(),
            self._members[distinct[places[rows, which]].cpu().numpy()],
            poses[rows, which].cpu().numpy() * zoom / zoom[:, None],
        )

    def _parts(self) -> Iterator[Tensor]:
        size = max(1, _VALUES_AT_ONCE // max(_SIDE**2, self.images[0].size))
        for start in range(0, len(self._members), size):
            yield self._working(self.images[self._members[start : start + size]])

    def _planes(self, pixels: np.ndarray) -> Tensor:
        images = to_tensor(pixels)
        if images.shape[3] in (2, 4):
            images = (images[..., :-1] - self._behind) * images[..., -1:] + self._behind
        if images.shape[3] == 3:
            images = images @ images.new_tensor(_CHANNELS).T
        return images.permute(0, 3, 1, 2)

    def _working(self, pixels: np.ndarray) -> Tensor:
        count, height, width, _ = pixels.shape
        zoom = max(_SIDE / math.sqrt(height * width), _LEAST_SIDE / min(height, width))
        shape = round(height * zoom), round(width * zoom)
        if shape == (height, width):
            return self._planes(pixels).contiguous()
        parts = np.array_split(pixels, min(count, -(-pixels.size // _VALUES_AT_ONCE)))
        sigma = _ANTIALIAS / min(zoom, 1)
        return torch.cat([blurred(self._planes(part), sigma, shape) for part in parts])


_finders = Recent[_Finder](4)
forget_training_sets = _finders.clear


def _name(image: np.ndarray) -> int:
    return hash((image if image.dtype == np.uint8 else to_dtype(image, np.uint8)).tobytes())


def _contrasting(images: np.ndarray) -> float:
    """Return the grey to put behind transparent images: white, unless they are light themselves."""
    if images.shape[3] not in (2, 4):
        return 1.0
    alpha = images[..., -1]
    return float((images[..., :-1].mean(3) * alpha).sum() <= 0.85 * alpha.sum())
