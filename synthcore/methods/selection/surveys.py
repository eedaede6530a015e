"""What the networks see of a whole photo. The last few photos are remembered."""

import hashlib
import threading

import numpy as np
import torch
from cachetools import LRUCache, cached

from synthcore.core.device import device
from synthcore.features.dinov2 import PATCH
from synthcore.features.networks import dinov2, sam2
from synthcore.features.sam2 import SIDE, Sam2
from synthcore.media.display import fitted
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection.edges import shrunk
from synthcore.methods.selection.model import Survey

_TOKENS = 37  # Of DINOv2, along the longer side.


def surveyed(photo: Picture, *, for_shadows: bool) -> Survey:
    survey = _embedded(sam2(), shrunk(photo, (SIDE, SIDE)))
    if not for_shadows:
        return survey
    rows, columns = fitted(photo.pixels.shape, _TOKENS, _TOKENS)
    return _with_tokens(survey, shrunk(photo, (rows * PATCH, columns * PATCH)))


def _key(first: object, pixels: np.ndarray) -> object:
    return first, pixels.shape, hashlib.sha256(pixels.tobytes()).digest()


@cached(LRUCache(4), _key, threading.Lock())
def _embedded(network: Sam2, pixels: np.ndarray) -> Survey:
    return Survey(embedding=tuple(network.embed(pixels)))


@cached(LRUCache(4), _key, threading.Lock())
def _with_tokens(survey: Survey, pixels: np.ndarray) -> Survey:
    image = torch.tensor(pixels, dtype=torch.float32, device=device()) / 255
    return Survey(embedding=survey.embedding, tokens=dinov2().tokens(image).half().cpu().numpy())
