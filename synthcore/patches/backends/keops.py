"""The KeOps back end: symbolic cost matrices, compiled for CUDA or the CPU on first use."""

import contextlib
import io
import os
from functools import cache
from typing import Any

import torch
from torch import Tensor

from synthcore.patches.dictionaries import Dictionaries


def top_k(queries: Tensor, keys: Dictionaries, k: int) -> tuple[Tensor, Tensor]:
    found = [_costs(queries, keys, group).Kmin_argKmin(k, dim=1) for group in range(len(queries))]
    costs, indices = zip(*found, strict=True)
    return torch.stack(costs), torch.stack(indices).long()


def log_sum_exp(queries: Tensor, keys: Dictionaries, temperature: float) -> Tensor:
    scale = queries.new_tensor([-1 / temperature])
    return torch.stack(
        [(_costs(queries, keys, g) * scale).logsumexp(dim=1)[:, 0] for g in range(len(queries))]
    )


@cache
def fault(device: torch.device) -> str | None:
    """Say why KeOps cannot serve a device, after trying a small search on it."""
    if device.type not in ("cpu", "cuda"):
        return f"KeOps does not support {device.type}"
    try:
        points = torch.eye(2, device=device)
        with contextlib.redirect_stdout(io.StringIO()):
            _, indices = top_k(points[None], Dictionaries.of_keys(points), 1)
    except Exception as error:  # A missing compiler shows as any of a dozen types.
        return f"{type(error).__name__}: {error}".splitlines()[0]
    return None if indices.flatten().tolist() == [0, 1] else "a trial search gave a wrong answer"


def _costs(queries: Tensor, dictionaries: Dictionaries, group: int) -> Any:
    os.environ.setdefault("KEOPS_VERBOSE", "0")
    os.environ.setdefault("PYKEOPS_VERBOSE", "0")
    from pykeops.torch import Vi, Vj

    points, keys, bias = (part.contiguous() for part in dictionaries.extract(group, queries))
    return Vi(points).sqdist(Vj(keys)) + Vj(bias[:, None])
