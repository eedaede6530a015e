"""What the networks' tests share."""

import numpy as np
import torch

from synthcore.assets.styles import sample_content
from synthcore.media.pictures.pixels import resize, to_float


def apart(a, b):
    return float((a - b).norm() / b.norm())


def photo(height, width, name="Cat"):
    return torch.tensor(to_float(resize(sample_content(name).pixels, height, width)))


def standardised(image):
    """Return an H×W×3 image as the 3×H×W that published models take."""
    image = (image - torch.tensor([0.485, 0.456, 0.406])) / torch.tensor([0.229, 0.224, 0.225])
    return image.permute(2, 0, 1)


def made_up(weights):
    """Return random arrays for a VGG, scaled so that its maps neither grow nor fade."""
    random = np.random.default_rng(0)
    return {
        name: (random.random(shape, np.float32) - 0.5)
        * np.float32((24 / np.prod(shape[1:])) ** 0.5 if shape[1:] else 0.1)
        for name, shape in weights.shapes.items()
    }
