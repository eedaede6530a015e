"""Pretrained weights: from a file that the owner names, or else from the Hugging Face hub, once."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import safetensors.numpy
from filelock import FileLock

from synthcore.assets import architectures
from synthcore.core.errors import AssetError
from synthcore.core.files import atomic_write
from synthcore.core.settings import settings, variable

Arrays = dict[str, np.ndarray]
_FILE = "model.safetensors"
_CONFIG = "config.json"
_RETRY_AFTER = 300  # Seconds. The hub's client takes over 20 to give up on a line that is down.
_failures: dict[Path, tuple[float, str]] = {}  # When each download last failed, and why.
_for_a_visitor = ContextVar("for_a_visitor", default=False)


@dataclass(frozen=True, eq=False)
class Weights:
    name: str
    title: str
    authors: str
    repository: str
    revision: str
    megabytes: int  # Of the download.
    shapes: architectures.Shapes  # Of the tensors that we use.
    whole: bool = False  # A library has its layers, so all tensors are read and `shapes` has a few.

    @property
    def setting(self) -> str:
        """The setting that names the owner's file."""
        return f"{self.name}_path"

    @property
    def path(self) -> Path:
        """Our copy of the download, which has only the tensors that we use."""
        version = self.revision[:8] or "main"
        return settings().cache / "assets" / f"{self.name}-{version}.safetensors"


RESNET18 = Weights(
    name="resnet18",
    title="ResNet-18",
    authors="He et al., trained by Wightman et al.",
    repository="timm/resnet18.a1_in1k",
    revision="491b427b45c94c7fb0e78b5474cc919aff584bbf",
    megabytes=47,
    shapes=architectures.resnet18(),
)
DINOV2 = Weights(
    name="dinov2",
    title="DINOv2-small",
    authors="Oquab et al.",
    repository="facebook/dinov2-small",
    revision="ed25f3a31f01632728cabb09d1542f84ab7b0056",
    megabytes=88,
    shapes=architectures.dinov2(),
)
SAM2 = Weights(
    name="sam2",
    title="SAM 2.1 tiny",
    authors="Ravi et al.",
    repository="facebook/sam2.1-hiera-tiny",
    revision="de431c4043854a71d8101e17995dfe596bf101a5",
    megabytes=156,
    shapes=architectures.sam2(),
    whole=True,
)
VGG16 = Weights(
    name="vgg16",
    title="VGG-16",
    authors="Simonyan and Zisserman",
    repository="timm/vgg16.tv_in1k",
    revision="b8d8aa2dd860af9233c8c67385a8097fd6c35d3f",
    megabytes=553,
    shapes=architectures.vgg(architectures.VGG16_DEPTHS),
)
VGG19 = Weights(
    name="vgg19",
    title="VGG-19",
    authors="Simonyan and Zisserman",
    repository="timm/vgg19.tv_in1k",
    revision="",  # We could test none, so the owner names one.
    megabytes=575,
    shapes=architectures.vgg(architectures.VGG19_DEPTHS),
)
INCEPTION = Weights(
    name="inception",
    title="Inception-v3",
    authors="Szegedy et al.",
    repository="timm/inception_v3.tv_in1k",
    revision="393d84cc85c467d8fbc0dc81a65c04e87a32572c",
    megabytes=96,
    shapes=architectures.inception(),
)
NETWORKS = {weights.name: weights for weights in (RESNET18, DINOV2, SAM2, VGG16, VGG19, INCEPTION)}
AT_SETUP = RESNET18, DINOV2, SAM2


@contextmanager
def for_a_visitor() -> Iterator[None]:
    """Within this, only the networks of the set-up may be downloaded. The owner fetches others."""
    token = _for_a_visitor.set(True)
    try:
        yield
    finally:
        _for_a_visitor.reset(token)


def at_hand(weights: Weights) -> Path | None:
    """Return the file that would be read, or None if one would have to be downloaded."""
    named: Path | None = getattr(settings(), weights.setting)
    if named is not None:
        return named
    others = [weights.path]
    if weights is VGG19:
        torch_home = os.environ.get("TORCH_HOME") or Path.home() / ".cache" / "torch"
        others.append(Path(torch_home, "hub", "checkpoints", "vgg19-dcbb9e9d.pth"))
    return next((path for path in others if path.exists()), None)


def fetch(weights: Weights) -> Path:
    """Return a network's file, after downloading it if there is none."""
    if (path := at_hand(weights)) is not None:
        return path
    if weights not in AT_SETUP:
        _refuse_a_visitor(weights.title, f"synthcore fetch --network {weights.name}")
    folder = weights.path.with_suffix(".download")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(weights.path.with_suffix(".lock")):
            if not weights.path.exists():
                try:
                    origin = f"The download of {weights.repository}"
                    arrays = _read(weights, _download(weights, folder), origin)
                finally:
                    shutil.rmtree(folder, ignore_errors=True)
                with atomic_write(weights.path) as file:
                    file.write(safetensors.numpy.save(arrays))
    except OSError as error:
        raise AssetError(f"Cannot write to {variable('cache')}: {error.strerror}.") from None
    return weights.path


def load(weights: Weights) -> Arrays:
    """Return float32 arrays by their published names. A damaged cache is fetched again."""
    if (path := fetch(weights)) == weights.path:
        with suppress(AssetError):
            return read(weights, path)
        with suppress(OSError):
            path.unlink()
    return read(weights, fetch(weights))


def read(weights: Weights, path: Path) -> Arrays:
    """Return the arrays of a file, checked against the network's layers."""
    named = path == getattr(settings(), weights.setting)
    return _read(weights, path, path.name + f" ({variable(weights.setting)})" * named)


def fetch_dinov2(name: str) -> Path:
    """Return the weights of any DINOv2, with its config beside them.

    `name` is a folder or a name on the hub, which may end in `@` and a commit.
    """
    if Path(name).is_dir():
        if not all(Path(name, file).is_file() for file in (_CONFIG, _FILE)):
            raise AssetError(f"{name} must hold {_CONFIG} and {_FILE}.")
        return Path(name, _FILE)
    import huggingface_hub

    repository, _, revision = name.partition("@")
    files = partial(
        huggingface_hub.hf_hub_download,
        repository,
        revision=revision or None,
        cache_dir=settings().cache / "hub",
    )
    with suppress(Exception):  # Once fetched, it needs no network.
        return [Path(files(file, local_files_only=True)) for file in (_CONFIG, _FILE)][1]
    _refuse_a_visitor(name, "synthcore fetch")
    try:
        _dinov2_config(name, Path(files(_CONFIG)))  # Before gigabytes of some other model.
        return Path(files(_FILE))
    except AssetError:
        raise
    except Exception as error:
        raise AssetError(
            f"{name} is not a folder, and could not be fetched from the Hugging Face hub "
            f"({_cause(error)}). Check the name, or give a folder."
        ) from error


def read_dinov2(name: str, path: Path) -> tuple[Arrays, int]:
    """Return the arrays of any DINOv2, and its number of attention heads."""
    shapes, heads = _dinov2_config(name, path.with_name(_CONFIG))
    return _read(replace(DINOV2, title="a DINOv2", shapes=shapes), path, name), heads


def _dinov2_config(name: str, path: Path) -> tuple[architectures.Shapes, int]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        config = json.loads(path.read_bytes())
        if (config["model_type"], config["patch_size"]) == ("dinov2", 14):
            sizes = config["hidden_size"], config["num_hidden_layers"], config["image_size"] // 14
            shapes = architectures.dinov2(
                *sizes, config["mlp_ratio"], gated=config["use_swiglu_ffn"]
            )
            return shapes, config["num_attention_heads"]
    raise AssetError(f"{name} is not a DINOv2 with patches of 14 pixels and without registers.")


def _refuse_a_visitor(title: str, command: str) -> None:
    if _for_a_visitor.get():
        raise AssetError(f"{title} is not installed. This machine's owner can run: {command}")


def _download(weights: Weights, folder: Path) -> Path:
    import huggingface_hub

    wanted = f"{weights.title}, which is {_FILE} of {weights.repository} on the Hugging Face hub"
    own_copy = f"set {variable(weights.setting)} to a copy of that file"
    revision = weights.revision or settings().vgg19_revision
    if not revision:
        raise AssetError(
            f"No revision is pinned for {wanted}. Set {variable('vgg19_revision')} to the commit "
            f"that you trust, or {own_copy}."
        )
    failed_at, fault = _failures.get(weights.path, (-_RETRY_AFTER, ""))
    if fault and time.monotonic() - failed_at < _RETRY_AFTER:
        raise AssetError(fault)
    try:
        return Path(
            huggingface_hub.hf_hub_download(
                weights.repository, _FILE, revision=revision, local_dir=folder
            )
        )
    except Exception as error:  # Its own errors, and those of whichever transport it uses.
        fault = f"Could not download {wanted} ({_cause(error)}). Check the network, or {own_copy}."
        _failures[weights.path] = time.monotonic(), fault
        raise AssetError(fault) from error


def _cause(error: BaseException) -> str:
    """Name the first error of a chain. The hub's client ends most in "not found in the cache"."""
    while error.__cause__ is not None:
        error = error.__cause__
    words = str(error).strip().partition("\n")[0].rstrip(".")
    return f"{type(error).__name__}: {words:.200}" if words else type(error).__name__


def _read(weights: Weights, path: Path, origin: str) -> Arrays:
    try:
        arrays = _tensors(weights, path)
    except AssetError:
        raise
    except Exception as error:  # What each reader raises for a damaged file depends on the damage.
        if isinstance(error, OSError) and error.strerror:
            raise AssetError(f"{origin} cannot be read: {error.strerror}.") from None
        raise AssetError(f"{origin} does not hold the weights of {weights.title}.") from None
    for name, shape in weights.shapes.items():
        if (found := arrays[name].shape) != shape:
            raise AssetError(f"{origin} is not {weights.title}: {name} is {found}, not {shape}.")
    return arrays


def _tensors(weights: Weights, path: Path) -> Arrays:
    """Read safetensors, or a torch file as tensors alone."""
    import torch

    with path.open("rb") as file:
        start = file.read(9)
    if start[8:] == b"{":  # After the length of its header.
        with safetensors.safe_open(path, "pt") as opened:
            names = {*weights.shapes, *(opened.keys() if weights.whole else ())}
            # Copies, since these map the file, and touching one after it is overwritten is fatal.
            return {name: opened.get_tensor(name).float().numpy().copy() for name in names}
    state = torch.load(path, "cpu", weights_only=True)
    return {name: state[name].float().numpy() for name in weights.shapes}
