"""The parameters of training a generator and of sampling from one."""

from typing import Literal

from synthcore.core.parameters import Parameters, Seed, parameter
from synthcore.methods.texture.parameters import ExampleParameters, Height, Tile, Width


class TrainParameters(ExampleParameters):
    SUBJECT = frozenset({"zoom", "seed"})

    steps: int = parameter(
        600,
        "Training steps",
        "Steps N_u on the network's weights θ.",
        stops=(100, 300, 600, 1000, 1500, 2400, 5000, 10_000, 30_000),
        low=1,
        high=1_000_000,
    )
    route: Literal["fast", "paper"] = parameter(
        "fast",
        "Route",
        "Samples of the patches and one search a step, or algorithm 2 as printed.",
        choices={"fast": "Fast", "paper": "Paper"},
        advanced=True,
    )
    learning_rate: float = parameter(
        0.004,
        "Learning rate",
        "Adam's rate η_θ. On the fast route it then falls to zero.",
        stops=(0.0002, 0.0005, 0.001, 0.002, 0.004, 0.008),
        low=1e-6,
        high=0.05,
        advanced=True,
    )
    crop: int = parameter(
        128,
        "Training size",
        "The side of the images made at each step.",
        stops=(64, 96, 128, 192, 256, 384),
        advanced=True,
    )
    seed: Seed = 0


class SampleParameters(Parameters):
    width: Width = 512
    height: Height = 512
    tile: Tile = False
    seed: Seed = 0


PRESETS = {
    "live": TrainParameters(),
    "quality": TrainParameters(steps=2400),
    "paper": TrainParameters(route="paper", steps=10_000, learning_rate=0.0005, crop=256),
}


def estimate_seconds(parameters: TrainParameters) -> float:
    """Return the rough time of training on two CPU cores."""
    each = 15 if parameters.route == "paper" else 0.16
    return parameters.steps * each * (parameters.crop / 128) ** 2
