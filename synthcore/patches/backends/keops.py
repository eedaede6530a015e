"""The KeOps back end: symbolic cost matrices, compiled for CUDA or the CPU on first use."""

import contextlib
import importlib
import io
import os
from collections.abc import Iterator
from functools import cache
from typing import Any

import torch
from torch import Tensor

from synthcore.patches.dictionaries import Dictionaries

_VALUES_AT_ONCE = 2**26  # Of the keys that are extracted for one call.


def top_k(queries: Tensor, keys: Dictionaries, k: int) -> tuple[Tensor, Tensor]:
    found = [costs.Kmin_argKmin(k, dim=2) for costs in _batches(queries, keys)]
    costs, indices = zip(*found, strict=True)
    return torch.cat(costs), torch.cat(indices).long()


def log_sum_exp(queries: Tensor, keys: Dictionaries, temperature: float) -> Tensor:
    scale = queries.new_tensor([-1 / temperature])
    return torch.cat([(c * scale).logsumexp(dim=2)[..., 0] for c in _batches(queries, keys)])


@cache
def fault(device: torch.device) -> str | None:
    """Say why KeOps cannot serve a device, after trying a small search on it."""
    if device.type not in ("cpu", "cuda"):
        return f"KeOps does not support {device.type}"
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            # It would run its CPU kernel on the GPU's pointers, and no trial survives that.
            if device.type == "cuda" and not _module("config").gpu_available:
                return "KeOps finds no CUDA toolkit"
            points = torch.eye(2, device=device, dtype=torch.float32)
            _, indices = top_k(points[None], Dictionaries.of_keys(points), 1)
    except Exception as error:  # A missing compiler shows as any of a dozen types.
        return f"{type(error).__name__}: {error}".splitlines()[0]
    return None if indices.flatten().tolist() == [0, 1] else "a trial search gave a wrong answer"


def _module(name: str) -> Any:
    os.environ.setdefault("KEOPS_VERBOSE", "0")
    os.environ.setdefault("PYKEOPS_VERBOSE", "0")
    return importlib.import_module(f"pykeops.{name}")


def _batches(queries: Tensor, dictionaries: Dictionaries) -> Iterator[Any]:
    for groups in dictionaries.batches(queries.shape[2], _VALUES_AT_ONCE):
        yield _costs(queries, dictionaries, groups)


def _costs(queries: Tensor, dictionaries: Dictionaries, groups: slice) -> Any:
    lazy = _module("torch").LazyTensor
    points, keys, bias = (part.contiguous() for part in dictionaries.extract_many(groups, queries))
    return lazy(points[:, :, None]).sqdist(lazy(keys[:, None])) + lazy(bias[:, None, :, None])
