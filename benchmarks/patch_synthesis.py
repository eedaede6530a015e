"""The time and memory of patch synthesis and of its assessment."""

from typing import Any

import synthcore
from benchmarks.harness import alone, peak_gb, target, units
from synthcore.assessment.likelihood import log_likelihood
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.scores import forget_likelihoods
from synthcore.core.progress import finish
from synthcore.patches.training import examples_of, to_tensor
from synthcore.runs.catalogue.registry import ASSESS, EMBED


def synthesis(collection: str, options: dict[str, Any], most: float, repeats: int = 5) -> None:
    def make() -> Any:
        return synthcore.generate(collection, **options)

    target(f"{collection} {options}, units", units(make, repeats), at_most=most)
    target("  peak GB", peak_gb(), at_most=3)
    scores = synthcore.assess(make(), collection)
    print(f"  likelihood {scores.log_likelihood:.1f}, originality {scores.originality:.2f}")


def likelihood() -> None:
    mnist, totals = synthcore.load_collection("mnist"), {}

    def score() -> None:
        for digit in range(10):
            images = to_tensor(mnist.images[mnist.members(digit, held_out=True)])
            totals[digit] = log_likelihood(images, examples_of(mnist, digit)).sum()

    target("likelihood of the 10,000 test digits, units", units(score, 3), at_most=25)
    target("  peak GB", peak_gb(), at_most=2)
    print(f"  likelihood {sum(totals.values()) / 10_000:.2f}")


def page() -> None:
    """What the page computes for 1,000 images: three rows of scores, then a map of 4,000 points."""
    mnist, parameters = synthcore.load_collection("mnist"), AssessParameters()
    sets = (synthcore.generate(mnist, count=1000).as_collection(),)

    def scores() -> Any:
        forget_likelihoods()
        return finish(ASSESS.start(parameters, {"training": mnist, "sets": sets}))

    def everything() -> None:
        finish(EMBED.start(parameters, {"training": mnist, "comparison": scores()}))

    target("the page's assessment of 1,000 with t-SNE, units", units(everything, 3), at_most=10)
    print(f"  of which until the scores show: {units(scores, 3):.2f}")


if __name__ == "__main__":
    alone(synthesis, "mnist", {"count": 64}, 1)
    alone(synthesis, "mnist", {"count": 64, "label": 5}, 1)
    alone(synthesis, "mnist", {"count": 1000, "label": 5, "preset": "paper"}, 30, 3)
    alone(synthesis, "faces", {"count": 8}, 2)
    alone(likelihood)
    alone(page)
