"""Whether a set repeats itself, keeps to a part of its classes, or leaves classes out."""

import numpy as np
import scipy
import torch
from torch import Tensor
from torch.nn import functional

from synthcore.assessment.figures import LEAST_FOR_COVERAGE, Classes, Variety
from synthcore.assessment.measures import Classified
from synthcore.assessment.sampling import shuffled, shuffled_class
from synthcore.patches.training import to_tensor

_MOST = 500  # images
_SIDE = 16  # Images are compared as thumbnails, in which noise is no variety.
_REPEAT = 0.3  # Of the usual distance from a real image to its second nearest.
_NEIGHBOURS = 5  # Coverage is that of Naeem et al. (2020), with their k.
_USUAL_COVERAGE = 1 - 0.5**_NEIGHBOURS  # That of another sample of the same distribution.
_LEAST_PRESENCE = 0.2  # Of a class's fair share. Below it are images that were classed wrongly.
_UNLIKELY = 0.001


def variety(classified: Classified, seed: int) -> tuple[Variety, Variety] | None:
    """Return the variety of a set, and that of as many real images of each class."""
    training = classified.training
    share = min(1, _MOST / len(classified.groups))
    own = []
    real = []
    tests = []
    for group in np.unique(classified.groups).tolist():
        rows = shuffled(classified.pixels, np.flatnonzero(classified.groups == group), seed)
        real.append(shuffled_class(training, group, seed)[: int(np.ceil(share * len(rows)))])
        own.append(rows[: len(real[-1])])
        tests.append(shuffled_class(training, group, seed, held_out=True)[: len(real[-1])])
    made = _thumbnails(classified.pixels[np.concatenate(own)])
    if len(made) < 2:
        return None
    examples = _thumbnails(training.images[np.concatenate(real)])
    apart = torch.cdist(examples, examples).sort(1).values  # Column 0 is the image itself.
    close = _REPEAT * apart[:, min(2, len(made) - 1)].median()
    coverage = usual = None
    if len(made) >= LEAST_FOR_COVERAGE:
        radii = apart[:, _NEIGHBOURS]
        coverage = _coverage(examples, radii, made)
        usual = _USUAL_COVERAGE
        unseen = np.concatenate(tests)
        # A test set may be of other writers or other people, and so cover less.
        if training.has_test_set and len(unseen) >= LEAST_FOR_COVERAGE:
            usual = min(usual, _coverage(examples, radii, _thumbnails(training.images[unseen])))
    return (
        Variety(repeats=_repeats(made, close), coverage=coverage),
        Variety(repeats=_repeats(examples, close), coverage=usual),
    )


def classes_of(classified: Classified) -> Classes | None:
    """Count the classes that a set has, if the training images have several."""
    training = classified.training
    usable = training.usable_classes()
    if len(usable) < 2:
        return None
    count = len(classified.groups)
    sizes = np.bincount(training.labels[~training.held_out])[usable]
    shares = sizes / sizes.sum()
    least = np.ones(len(usable))
    if not classified.labelled:
        least = np.ceil(_LEAST_PRESENCE * count * np.minimum(shares, 1 / len(usable)))
    present = np.bincount(classified.groups, minlength=usable.max() + 1)[usable] >= least
    missing_by_chance = scipy.special.bdtr(least - 1, count, shares).mean()
    chance = scipy.special.bdtrc(int((~present).sum()) - 1, len(usable), missing_by_chance)
    return Classes(
        present=tuple(training.classes[group] for group in usable[present]),
        total=len(usable),
        dropped=bool(chance < _UNLIKELY),
        chosen=classified.labelled and present.sum() == 1,
    )


def _thumbnails(images: np.ndarray) -> Tensor:
    planes = to_tensor(images).permute(0, 3, 1, 2)
    size = min(_SIDE, planes.shape[2]), min(_SIDE, planes.shape[3])
    return functional.adaptive_avg_pool2d(planes, size).flatten(1)


def _repeats(points: Tensor, close: Tensor) -> float:
    distances = torch.cdist(points, points, compute_mode="donot_use_mm_for_euclid_dist")
    return float((distances <= close).tril(-1).any(1).float().mean())


def _coverage(real: Tensor, radii: Tensor, made: Tensor) -> float:
    return float((torch.cdist(real, made).amin(1) <= radii).float().mean())
