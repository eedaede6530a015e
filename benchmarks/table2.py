"""The paper's Table II: one digit from each of the 10,000 test seeds, for each preset named.

`--validation` takes the seeds from the last 10,000 training images, and learns from the rest.
Tune on that.
"""

import argparse

import numpy as np

import synthcore
from benchmarks.harness import target
from synthcore.assessment.result import Assessment
from synthcore.media.collections.collection import Collection


def row(name: str, scores: Assessment, real: Assessment) -> None:
    gain = scores.log_likelihood - real.log_likelihood
    figures = scores.log_likelihood, gain, scores.originality, scores.spread
    print("{:14}{:12.2f}{:8.2f}{:13.3f}{:8.3f}".format(name, *figures), flush=True)


def score_preset(mnist: Collection, preset: str) -> Assessment:
    made = [
        synthcore.generate(mnist, label=digit, count=count, preset=preset).images
        for digit, count in enumerate(np.bincount(mnist.labels[mnist.held_out]))
    ]
    labels = np.sort(mnist.labels[mnist.held_out])
    return synthcore.assess(np.concatenate(made), mnist, labels=labels, copies=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=["live", "quality", "paper"])
    parser.add_argument("--validation", action="store_true")
    arguments = parser.parse_args()
    mnist = synthcore.load_collection("mnist")
    if arguments.validation:
        training = np.arange(60_000)
        mnist = mnist.subset(training).model_copy(update={"held_out": training >= 50_000})
    real = synthcore.assess(mnist.subset(np.flatnonzero(mnist.held_out)), mnist, copies=False)
    print(f"{'':14}  likelihood    gain  originality  spread")
    row("real images", real, real)
    for preset in arguments.presets:
        row(preset, scores := score_preset(mnist, preset), real)
        if preset == "quality":
            target("  gain", scores.log_likelihood - real.log_likelihood, at_least=14.3)
            target("  originality", scores.originality, at_least=1.04)
            target("  spread", scores.spread or np.inf, at_most=1.31)


if __name__ == "__main__":
    main()
