"""The networks by name, loaded once for each device, and the choice among them."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import torch

from synthcore.assets import choices
from synthcore.assets import networks as weights
from synthcore.assets.networks import (
    DINOV2,
    INCEPTION,
    NETWORKS,
    RESNET18,
    SAM2,
    VGG16,
    VGG19,
    Weights,
)
from synthcore.core.device import device
from synthcore.core.errors import AssetError, InputError
from synthcore.features.dinov2 import Dinov2
from synthcore.features.inception import InceptionStem
from synthcore.features.interface import Backbone, Network
from synthcore.features.resnet import ResNet
from synthcore.features.sam2 import Sam2
from synthcore.features.vgg import Vgg
from synthcore.kernels.networks import convolution_engine, product_engine

N = TypeVar("N", bound=Network | Sam2)
_log = logging.getLogger("synthcore")


class Chosen(NamedTuple):
    network: Backbone
    notices: tuple[str, ...]  # That it stands in for another, if it does.


def resnet18() -> ResNet:
    """On a CPU it always takes our kernels, since torch's are slow at its first layers."""
    return _ready(ResNet, RESNET18, convolution_engine(device(), prefer_ours=True))


def vgg(name: str = VGG16.name) -> Vgg:
    """Return "vgg16" or "vgg19", downloaded if need be."""
    return _ready(Vgg, NETWORKS[name], convolution_engine(device()))


def inception() -> InceptionStem:
    """Return the part of Inception-v3 that SIFID needs, downloaded if need be."""
    return InceptionStem(weights.load(INCEPTION), device())


def dinov2(*, exact: bool = False) -> Dinov2:
    """Unless it is to be `exact`, it multiplies in bfloat16 on a CPU where that is quicker."""
    return _ready(Dinov2, DINOV2, "float32" if exact else product_engine(device()))


def sam2() -> Sam2:
    return _ready(Sam2, SAM2, product_engine(device()))


def scoring_dinov2(name: str | None = None) -> tuple[Dinov2, str]:
    """Return the DINOv2 of a hub name or a folder, and what tells its weights from any others.

    Without a name it is the owner's choice, or else the small one.
    """
    name = name or choices.for_set_scores()
    path = weights.fetch(DINOV2) if name == DINOV2.repository else weights.fetch_dinov2(name)
    identity = f"{path.resolve()} {path.stat().st_size} {path.stat().st_mtime_ns}"
    if name == DINOV2.repository:
        return dinov2(exact=True), identity
    return _other_dinov2(name, path, identity, device()), identity


def scoring_revision(name: str | None = None) -> str:
    """Return the pinned commit of that DINOv2 or, if it is another, the hash of its weights."""
    name = name or choices.for_set_scores()
    if name == DINOV2.repository:
        return DINOV2.revision
    return _file_hash(weights.fetch_dinov2(name), scoring_dinov2(name)[1])


@lru_cache(1)
def _file_hash(path: Path, _: str) -> str:
    with path.open("rb") as file:
        return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"


@lru_cache(1)
def _other_dinov2(name: str, path: Path, _: str, on: torch.device) -> Dinov2:
    arrays, heads = weights.read_dinov2(name, path)
    network = Dinov2(arrays, on, "float32", heads)
    network.name = choices.dinov2_title(name)
    return network


def backbone(name: str) -> Backbone:
    """Return "resnet18", "vgg16" or "vgg19", downloaded if need be. No other stands in for it."""
    if name not in (names := (RESNET18.name, VGG16.name, VGG19.name)):
        raise InputError(f"There is no network {name!r}. Choose from {', '.join(names)}.")
    return resnet18() if name == RESNET18.name else vgg(name)


def for_style(choice: str = "auto") -> Chosen:
    """Choose by a `network` parameter. Of the choices that are not names, "paper" may fetch VGG."""
    return _first(choices.order_for_style(choice))


def for_scores(choice: str = "auto") -> Chosen:
    """Choose by a `network` parameter. "auto" is VGG-16 if that is at hand, or else ResNet-18."""
    return _first(choices.order_for_scores(choice))


def _first(names: Sequence[str]) -> Chosen:
    faults: dict[str, AssetError] = {}
    for name in dict.fromkeys(names):
        try:
            network = backbone(name)
        except AssetError as fault:
            faults[name] = fault
            continue
        for each in faults.values():
            _log.warning("%s Running on %s.", each, network.name)
        missed = " and ".join(NETWORKS[each].title for each in faults)
        notice = f"{missed} could not be loaded, so {network.name} was used."
        return Chosen(network, (notice,) if faults else ())
    raise faults.get(RESNET18.name, faults[names[0]])


def _ready(kind: Callable[..., N], source: Weights, engine: str) -> N:
    network: N = _loaded(kind, source, weights.fetch(source), device(), engine)
    return network


@cache
@torch.inference_mode(False)  # Weights that are made in that mode can never give a gradient.
def _loaded(
    kind: Callable[..., Any], source: Weights, _: Path, on: torch.device, engine: str
) -> Any:
    return kind(weights.load(source), on, engine)
