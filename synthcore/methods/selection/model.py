"""What selection takes and returns."""

import numpy as np

from synthcore.assets.networks import SAM2
from synthcore.core.parameters import Parameters, Seed, parameter
from synthcore.core.records import Record
from synthcore.media.masks.marks import Layer, Prompt
from synthcore.media.pictures.pixels import Picture
from synthcore.media.results import PictureResult


class SurveyParameters(Parameters):
    shadows: bool = parameter(True, "Shadows", "Also take what the search for shadows needs.")


class SelectParameters(Parameters):
    shadows: bool = parameter(False, "Shadows", "Take each object's shadow and reflection too.")
    larger: int = parameter(
        0,
        "Larger",
        "Steps to a larger reading of each click, such as a cup with its saucer. "
        "Below zero they go to a smaller one, such as a shirt.",
        low=-3,
        high=3,
    )
    margin: float = parameter(
        0.017,
        "Margin",
        "The rim that takes in an object's halo, as a share of the photo's longer side. "
        "A small object gets less.",
        low=0,
        high=0.1,
    )
    seed: Seed = 0  # Every function takes one. Nothing here is random.


PRESETS = dict.fromkeys(("live", "quality", "paper"), SelectParameters())


class Survey(Record):
    """What the networks see of a whole photo, which every click on it starts from."""

    embedding: tuple[np.ndarray, ...] = ()  # SAM's.
    tokens: np.ndarray | None = None  # DINOv2's, for shadows.


class Click(Record):
    """Adds the object of a prompt to a layer of marks, or subtracts what is at its place."""

    prompt: Prompt
    layer: Layer = "hole"
    subtract: bool = False


class Selection(PictureResult):
    mask: np.ndarray  # Booleans of the image's size.
    shadow: np.ndarray  # The part of it that is shadow or reflection.
    network: str = SAM2.title
    notices: tuple[str, ...] = ()

    @property
    def picture(self) -> Picture:
        """The mask in white on black, as `complete` takes it."""
        return Picture(pixels=self.mask * np.uint8(255))

    def _summary(self) -> str:
        height, width = self.mask.shape
        return f"{self.mask.mean():.1%} of {width}×{height}"
