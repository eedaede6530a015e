"""What a set's scores come to, in the words of the page, the library and the command."""

from dataclasses import dataclass

import numpy as np

from synthcore.assessment.figures import LEAST_FOR_COVERAGE, Scores
from synthcore.assessment.intervals import Estimate, of_share

_CLOSE = 0.6  # Originality below this is a fault.
# So is less sharpness than the softest tenth of the real images have, within these bounds.
_SOFTEST = 1.3  # standard deviations
_BLURRED = (0.65, 0.75)
_ROUGH = 1.3  # A negative log-likelihood of this many times the real images' is a fault.
_GRAINY = 1.5  # So is this many times their grain,
_VISIBLE_GRAIN = 0.015  # and this much more.
_REPEATS = 0.35  # The share of repeats that a set may have beyond the real images'.
_NARROW = 0.5  # The share of their coverage that it must have.
_ERRORS = 2.5  # A mean of few images must be off by so many standard errors too.
_MOST_CLASSES = 0.8  # With this share or less, a set may have dropped some.
_A_CLASS = 5  # So many images for each class would show it.
_NAMED = 20  # copies

Finding = tuple[str, str]  # A fault, or "" for none, and the sentence that says why.


@dataclass(frozen=True)
class Verdict:
    headline: str
    reasons: tuple[str, ...]
    sound: bool  # It has no fault.
    decided: bool = True  # There were enough images to say either.

    def __str__(self) -> str:
        return " ".join((f"{self.headline}.", *self.reasons))


def verdict(scores: Scores) -> Verdict:
    """Judge a set by its own figures, and by those of real images of its classes and number."""
    copying = _copying(scores)
    looks = [] if copying[0] == "copied" else [_blur(scores), _roughness(scores)]
    # A disguise, blur or noise takes images away from all real ones, and not just from some.
    altered = copying[0] == "copied" or any(fault for fault, _ in looks)
    found = [copying, *looks, _repetition(scores, altered), _classes(scores)]
    faults = [fault for fault, _ in found if fault]
    reasons = [reason for fault, reason in found if fault]
    reasons += [reason for fault, reason in found if reason and not fault]
    if scores.test_images:
        are = "is an image" if scores.test_images == 1 else "are images"
        reasons.append(f"{scores.test_images:,} {are} of the collection's own test set.")
    count = len(scores.per_image.label)
    if not faults and (needed := _needed(scores)) > count:
        few = (
            f"No fault is certain in {count:,} image{'s' * (count > 1)}. It takes about {needed:,}."
        )
        return Verdict("Too few to tell", (few, *reasons), sound=False, decided=False)
    headline = listed(faults).capitalize() or _praise(scores)
    return Verdict(headline, tuple(reasons), sound=not faults)


def certain_copies(scores: Scores) -> np.ndarray:
    """Return the places of the images that the verdict calls copies."""
    each = scores.per_image
    if each.certain is not None or each.copy is None:
        return np.flatnonzero(() if each.certain is None else each.certain)
    # Stored scores may have only the flags.
    return np.flatnonzero(each.copy if each.copy.mean() > 0.5 else each.change == "unchanged")


def _limits(scores: Scores) -> dict[str, float]:
    """Return the value of each score at which a fault begins."""
    real = scores.baseline
    deviation = real.sharpness_deviation if real else 0
    limits = {"originality": _CLOSE, "sharpness": np.clip(1 - _SOFTEST * deviation, *_BLURRED)}
    if real:
        limits["log_likelihood"] = _ROUGH * real.log_likelihood
        limits["grain"] = _GRAINY * real.grain + _VISIBLE_GRAIN
    return limits


def _estimate(scores: Scores, name: str) -> Estimate:
    """One image says nothing of its generator. Stored scores may have no intervals."""
    value = getattr(scores, name)
    reach = np.inf if len(scores.per_image.label) == 1 else 0
    return scores.intervals.get(name) or Estimate(value, value - reach, value + reach)


def _needed(scores: Scores) -> int:
    """Return about how many images it takes until every interval is on the good side."""
    count = len(scores.per_image.label)
    needed = [LEAST_FOR_COVERAGE]
    for name, limit in _limits(scores).items():
        found = scores.intervals.get(name)
        if found and (found.high > limit if name == "grain" else found.low < limit):
            reach = (found.high - found.low) / 2
            gap = max(abs(found.value - limit), reach / 4, 1e-9)
            needed.append(int(count * max(2, (reach / gap) ** 2)))
    classes = scores.classes
    if classes and not classes.chosen and len(classes.present) <= _MOST_CLASSES * classes.total:
        needed.append(_A_CLASS * classes.total)
    return int(float(f"{max(needed):.2g}"))


def _praise(scores: Scores) -> str:
    measured = {
        "new": scores.copies is not None,
        "sharp": scores.sharpness is not None,
        "varied": scores.variety is not None and scores.variety.coverage is not None,
    }
    praise = listed([word for word, holds in measured.items() if holds]).capitalize()
    praise = praise or "No fault found"
    return f"{praise} within one class" if scores.classes and scores.classes.chosen else praise


def _copying(scores: Scores) -> Finding:
    flags = scores.per_image.copy
    changes = scores.per_image.change
    if flags is None or changes is None:
        return _closeness(scores, "The copy test did not run.")
    total = len(flags)
    certain = certain_copies(scores)
    alike = int(flags.sum()) - len(certain)
    by_chance = "is" if alike == 1 else "are"
    by_chance += " very like a training image, as happens by chance with real ones."
    if not len(certain):
        said = f"{alike:,} of {total:,} images {by_chance}" if alike else "No image is a copy."
        return _closeness(scores, said)
    what = "is a copy of a training image" if len(certain) == 1 else "are copies of training images"
    said = f"{len(certain):,} of {total:,} images {what}" if total > 1 else f"The image {what}"
    if disguised := int((changes[certain] != "unchanged").sum()):
        said += ", in disguise" if disguised == len(certain) else f", {disguised:,} in disguise"
    if len(certain) > total / 2:
        return "copied", f"{said}."
    numbers = ", ".join(map(str, certain[:_NAMED])) + " and more" * (len(certain) > _NAMED)
    said += f": number{'s' * (len(certain) > 1)} {numbers}, counting from 0."
    return "partly copied", f"{said} {alike:,} more {by_chance}" if alike else said


def _closeness(scores: Scores, otherwise: str) -> Finding:
    if _estimate(scores, "originality").high >= _CLOSE:
        return "", otherwise
    reason = f"Its originality is {scores.originality:.2f}, where real images have about 1."
    return "close to the training images", reason


def _blur(scores: Scores) -> Finding:
    real = scores.baseline
    deviation = real.sharpness_deviation if real else 0
    by_chance = 1 - _ERRORS * deviation / len(scores.per_image.label) ** 0.5
    if scores.sharpness is None or scores.sharpness >= by_chance:
        return "", ""
    if _estimate(scores, "sharpness").high >= _limits(scores)["sharpness"]:
        return "", ""
    reason = f"It has {scores.sharpness:.0%} of the training images' fine detail. "
    if real and scores.log_likelihood > real.log_likelihood:
        return "blurred", reason + "Its high likelihood means blur, not quality."
    return "blurred", reason + "Likelihood rewards blur, so a high one does not mean quality."


def _roughness(scores: Scores) -> Finding:
    real = scores.baseline
    if real is None or scores.grain is None:
        return "", "It was not compared with real images. Assess it again."
    limits = _limits(scores)
    if scores.log_likelihood < limits["log_likelihood"] - _ERRORS * real.log_likelihood_error:
        return "rough", "Its small details are much less likely than those of real images."
    if _estimate(scores, "grain").low > limits["grain"]:
        return "rough", "It is noisier than real images."
    return "", ""


def _repetition(scores: Scores, altered: bool) -> Finding:
    own = scores.variety
    real = scores.baseline and scores.baseline.variety
    if not own or not real:
        return "", ""
    if of_share(own.repeats, len(scores.per_image.label)).low > real.repeats + _REPEATS:
        return "repetitive", f"{own.repeats:.0%} of its images nearly repeat another."
    if not altered and own.coverage is not None and own.coverage < _NARROW * (real.coverage or 0):
        return "repetitive", (
            f"It comes near only {own.coverage:.0%} of a sample of the training images, "
            f"where as many real ones come near {real.coverage:.0%}."
        )
    return "", ""


def _classes(scores: Scores) -> Finding:
    classes = scores.classes
    if classes is None:
        return "", ""
    count = len(classes.present)
    said = f"{count:,} of {classes.total:,} training classes appear{'s' * (count == 1)}"
    if not classes.dropped:
        return "", f"{said}."
    said = f"Only {said}. Its likelihood compares only with that of sets of the same classes."
    return "" if classes.chosen else "missing classes", said


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
