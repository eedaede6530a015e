import os
from types import SimpleNamespace

import pytest
import torch

from synthcore.core import device, gpus


@pytest.fixture
def nvidia_smi(tmp_path, monkeypatch):
    """Put a script in place of the tool, and say which CUDA torch was built for."""

    def install(script, cuda=(13, 0)):
        (tool := tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n{script}\n")
        tool.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
        monkeypatch.setattr(gpus, "torch_cuda", lambda: cuda)

    return install


@pytest.fixture
def cards(monkeypatch):
    """Make torch report cards of some compute capabilities. No tensor can be put on them."""

    def report(*capabilities, memory=16e9):
        answers = {
            "is_available": lambda: bool(capabilities),
            "device_count": lambda: len(capabilities),
            "get_arch_list": lambda: ["sm_75", "sm_90", "sm_120", "compute_120"],
            "get_device_capability": capabilities.__getitem__,
            "get_device_name": lambda _: "Test card",
            "get_device_properties": lambda _: SimpleNamespace(total_memory=memory),
        }
        for name, answer in answers.items():
            monkeypatch.setattr(torch.cuda, name, answer)
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
        device._device.cache_clear()

    yield report
    device._device.cache_clear()
