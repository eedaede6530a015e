"""The parameters of training a generator and of sampling from one."""

from typing import Literal

from synthcore.core.parameters import Parameters, Seed, parameter
from synthcore.methods.texture.parameters import ExampleParameters, Height, Tile, Width


class TrainParameters(ExampleParameters):
    SUBJECT = frozenset({"zoom", "even_light", "seed"})

    steps: int = parameter(
        600,
        "Training steps",
        "Steps N_u on the network's weights θ.",
        stops=(100, 300, 600, 1000, 1500, 2400, 5000, 10_000, 30_000),
        low=1,
        high=1_000_000,
    )
    route: Literal["pieces", "fast", "paper"] = parameter(
        "pieces",
        "Made from",
        "Pieces of the example stay sharp and whole, and a network mends their seams. From noise, "
        "a network paints every pixel anew, but softer. Paper trains that one by algorithm 2.",
        choices={"pieces": "Pieces", "fast": "Noise", "paper": "Paper"},
    )
    learning_rate: float = parameter(
        0.004,
        "Learning rate",
        "Adam's rate η_θ. Except on the paper's route, it then falls to zero.",
        stops=(0.0002, 0.0005, 0.001, 0.002, 0.004, 0.008),
        low=1e-6,
        high=0.05,
        advanced=True,
    )
    crop: int = parameter(
        128,
        "Training size",
        "The side of the images made at each step. They hold at least three pieces a side.",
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
    area = (parameters.crop / 128) ** 2
    each = {"pieces": 0.05 * max(1, area / 3), "fast": 0.16 * area, "paper": 15 * area}
    return parameters.steps * each[parameters.route]
