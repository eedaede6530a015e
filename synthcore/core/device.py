"""The choice of device. Importing this module imports torch."""

from functools import cache

import torch

from synthcore.core.errors import InputError
from synthcore.core.settings import settings, variable


def device() -> torch.device:
    """Return the device that the settings ask for, or the best one present."""
    return _device(settings().device)


def compiled_for(on: torch.device) -> bool:
    """Tell whether our compiled kernels do a device's work. Otherwise their twins in torch do."""
    return on.type == "cpu" and settings().backend != "torch"


@cache
def _device(wanted: str) -> torch.device:
    present = {
        "cuda": torch.cuda.is_available(),
        "mps": torch.backends.mps.is_available(),
        "cpu": True,
    }
    if wanted == "auto":
        return torch.device(next(name for name in present if present[name]))
    if not present[wanted]:
        raise InputError(f"{variable('device')} asks for {wanted}, but torch finds no such device.")
    return torch.device(wanted)


def device_name() -> str:
    """Return the device as a visitor would name it."""
    if device().type == "cuda":
        return torch.cuda.get_device_name(device())
    if device().type == "mps":
        return "Apple GPU"
    threads = torch.get_num_threads()
    return f"{threads} CPU core{'s' * (threads > 1)}"
