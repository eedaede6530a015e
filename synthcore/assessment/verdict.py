"""What a set's scores come to, in plain words."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import scipy

if TYPE_CHECKING:
    from synthcore.assessment.result import Assessment

CHANCE = 0.03  # The copy test flags up to this share of real images.
_UNLIKELY, _FEW = 0.01, 20
_BLURRED, _CLOSE = 0.75, 0.6  # Sharpness and originality below these are faults.
_ROUGH, _NARROW = 1.3, 2.0  # So are likelihood and spread of this many times the real images'.


@dataclass(frozen=True)
class Verdict:
    headline: str
    reasons: tuple[str, ...]
    sound: bool  # No fault was found.
    copied: bool = False  # Wholly or partly, beyond chance.

    def __str__(self) -> str:
        return " ".join((f"{self.headline}.", *self.reasons))


def verdict(scores: "Assessment", real: "Assessment | None" = None) -> Verdict:
    """Judge a set. Only beside `real` images can it be called rough or repetitive."""
    found = _copying(scores), _blur(scores, real), *(_beside(scores, real) if real else ())
    faults = {fault: reason for fault, reason in found if fault}
    praise = [reason for fault, reason in found if reason and not fault]
    if "copied" in faults:  # The disguise accounts for any other.
        faults = {"copied": faults["copied"]}
    if not faults:
        merits = ["new"] * (scores.copies is not None) + ["sharp"] * (scores.sharpness is not None)
        merits += ["varied"] * bool(real and _comparable(scores, real))
        if real and (count := len(real.per_image.label)) < _FEW:
            praise.append(f"With only {count} real images to compare, trust your eyes too.")
        return Verdict(_listed(merits) or "No fault found", tuple(praise), sound=True)
    copied = "copied" in faults or "partly copied" in faults
    return Verdict(_listed(list(faults)), (*faults.values(), *praise), sound=False, copied=copied)


def _copying(scores: "Assessment") -> tuple[str, str]:
    flags, change = scores.per_image.copy, scores.per_image.change
    if flags is not None and change is not None and flags.any():
        count, total, exact = int(flags.sum()), len(flags), int((change == "unchanged").sum())
        some = f"{count:,} of {total:,} images" if total > 1 else "The image"
        if exact or scipy.special.bdtrc(count - 1, total, CHANCE) < _UNLIKELY or total == count:
            what = (
                "is a copy of a training image" if count == 1 else "are copies of training images"
            )
            how = f", {count - exact:,} of them in disguise" if 0 < exact < count else ""
            how = how if exact else ", in disguise"
            return "copied" if count > total / 2 else "partly copied", f"{some} {what}{how}."
        passed = f"{some} {'is' if count == 1 else 'are'} very like a training image, "
        passed += "as happens by chance with real ones."
    else:
        passed = "The copy test did not run." if flags is None else "No image is a copy."
    if scores.originality < _CLOSE:
        return "close to the training images", (
            f"Its originality is {scores.originality:.2f}, where real images have about 1."
        )
    return "", passed


def _blur(scores: "Assessment", real: "Assessment | None") -> tuple[str, str]:
    if scores.sharpness is None or scores.sharpness >= _BLURRED:
        return "", ""
    reason = f"It has {scores.sharpness:.0%} of the training images' fine detail. "
    if real is not None and scores.log_likelihood > real.log_likelihood:
        return "blurred", reason + "Its high likelihood means blur, not quality."
    return "blurred", reason + "Likelihood rewards blur, so a high one does not mean quality."


def _beside(scores: "Assessment", real: "Assessment") -> list[tuple[str, str]]:
    found = []
    if scores.log_likelihood < _ROUGH * real.log_likelihood:
        found.append(("rough", "Its small details are much less likely than those of real images."))
    if _comparable(scores, real) and (scores.spread or 0) > _NARROW * (real.spread or 0):
        found.append(
            ("repetitive", "It covers the training images far less evenly than real ones.")
        )
    return found


def _comparable(scores: "Assessment", real: "Assessment") -> bool:
    """Spread depends on the number of images."""
    sizes = len(scores.per_image.label), len(real.per_image.label)
    return bool(scores.spread and real.spread) and max(sizes) <= 1.5 * min(sizes)


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])).capitalize()
