"""The parameters of patch synthesis, and their presets."""

from typing import Literal

from synthcore.core.parameters import Parameters, Seed, parameter
from synthcore.media.collections.fitting import is_large

_FACTORS = (0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 30)

# The settings that only one of the two methods reads.
ONLY_FOR = {
    "patches": {"fidelity", "randomness", "context", "context_weight", "symmetry", "window"}
    | {"cycle_spinning", "schedule", "seed_detail"},
    "parts": {"exchanges", "repaint", "move"},
}


class GenerateParameters(Parameters):
    SUBJECT = frozenset({"label", "pooled", "start", "count", "vary", "seed_detail", "seed"})

    label: str | None = parameter(
        None,
        "Class",
        "The one class to make. Without it, each class in turn; for a drawing, "
        "the class that it resembles most.",
    )
    pooled: bool = parameter(
        False,
        "Pool the classes",
        "Take patches from all classes at once. Results can then be half one class, half another.",
    )
    start: Literal["test", "mixture", "drawing"] = parameter(
        "test",
        "Start from",
        "Where the tiny seed image Y comes from: shrunken test images, "
        "a Gaussian mixture fitted to the training seeds, or a picture of yours.",
        choices={"test": "Real", "mixture": "Random", "drawing": "Mine"},
    )
    count: int = parameter(
        100,
        "How many",
        "The number of images to make.",
        stops=(1, 4, 9, 12, 16, 25, 36, 64, 100, 144, 256, 400, 1000),
        high=100_000,
    )
    method: Literal["patches", "parts"] = parameter(
        "patches",
        "Build from",
        "Small patches, as in the paper, suit photos and thousands of examples. Whole parts, "
        "such as eyes or a hat, suit icons, sprites and small collections. The preset chooses.",
        choices={"patches": "Patches", "parts": "Parts"},
        advanced=True,
    )
    neighbours: int = parameter(
        32,
        "Variety",
        "How many similar examples each patch or part is drawn from. "
        "More gives results that stray further from their seed.",
        stops=(1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192),
        high=512,
    )
    coherence: float = parameter(
        1.0,
        "Coherence",
        "How well a patch or a part must fit the image so far. For patches, a factor on ρ.",
        stops=_FACTORS,
        low=0.001,
        high=1000,
    )
    exchanges: int = parameter(
        2,
        "Exchanges",
        "With parts: how many other images may give theirs to one result.",
        low=0,
        high=6,
        advanced=True,
    )
    repaint: bool = parameter(
        False,
        "Exchange colours",
        "With parts: flat colours may be replaced by those that another image has in their place.",
        advanced=True,
    )
    move: bool = parameter(
        False,
        "Move the objects",
        "With parts: objects on a plain backdrop are centred first, and put down anywhere.",
        advanced=True,
    )
    fidelity: float = parameter(
        1.0,
        "Follow the seed",
        "How closely each layer must shrink back to the one before: a factor on λ.",
        stops=(0, *_FACTORS),
        high=1000,
        advanced=True,
    )
    randomness: float = parameter(
        1.0,
        "Randomness",
        "How evenly the similar patches are drawn: a factor on h.",
        stops=(0.001, 0.003, 0.01, *_FACTORS),
        high=1000,
        advanced=True,
    )
    context: int = parameter(
        1,
        "Context width",
        "The ring of pixels around a patch that also has to match.",
        low=0,
        high=4,
        advanced=True,
    )
    context_weight: float = parameter(
        5.0,
        "Context weight",
        "The weight of the whole ring, where the patch weighs 1.",
        stops=_FACTORS,
        low=0,
        advanced=True,
    )
    symmetry: float = parameter(
        0.0,
        "Symmetry",
        "The weight of the horizontal context, the band of the whole image at the "
        "patch's rows. It makes left and right agree.",
        stops=(0, *_FACTORS),
        advanced=True,
    )
    window: int = parameter(
        0,
        "Search window",
        "How far from its own place a patch may come, in low-resolution "
        "pixels at the finest layer; one less at each coarser layer. Slow.",
        low=0,
        high=3,
        advanced=True,
    )
    cycle_spinning: bool = parameter(
        True,
        "Cycle-spinning",
        "Shift the patch grid between iterations, which hides its seams.",
        advanced=True,
    )
    schedule: Literal["tuned", "paper"] = parameter(
        "tuned",
        "Schedule",
        "The table of h, λ, ρ and offsets for each iteration.",
        choices={"tuned": "Tuned", "paper": "Paper"},
        advanced=True,
    )
    seed_detail: int = parameter(
        0,
        "Seed detail",
        "Start this many layers up, from a seed that keeps more of its picture.",
        low=0,
        high=2,
        advanced=True,
    )
    vary: int = parameter(
        0,
        "Vary one seed",
        "Grow every image from the seed of the result with this number. With 0 each has its own.",
        low=0,
        high=100_000,
        advanced=True,
    )
    seed: Seed = 0


_SMALL = {
    "live": GenerateParameters(),
    "quality": GenerateParameters(neighbours=48, window=1, coherence=1.5),
    "paper": GenerateParameters(schedule="paper", window=2, neighbours=128),
}
_FACES = GenerateParameters(count=12, neighbours=16, context=2, context_weight=2, symmetry=0.5)
_LARGE = {
    "live": _FACES,
    "quality": _FACES.changed(neighbours=24, context=3, context_weight=3),
    "paper": _FACES.changed(schedule="paper", symmetry=3),
}


def presets(shape: tuple[int, int]) -> dict[str, GenerateParameters]:
    """Return the presets for images of this size. The paper sets digits and faces apart too."""
    return _LARGE if is_large(shape) else _SMALL
