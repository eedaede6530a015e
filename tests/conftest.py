import os

import numpy as np
import pytest
import torch
from hypothesis import settings as hypothesis_settings

from synthcore.assets.datasets import load_dataset
from synthcore.core.settings import settings

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:  # With two processes, one has the browser and its server.
        group = "browser" if item.path.parent.name == "browser" else "rest"
        item.add_marker(pytest.mark.xdist_group(group))
    if not torch.cuda.is_available():
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("cuda")])
        items[:] = [item for item in items if not item.get_closest_marker("cuda")]


def pytest_runtest_setup(item):
    """The browser goes first, so that it meets a page as quick as a visitor would."""
    if (
        hasattr(os, "nice")
        and "PYTEST_XDIST_WORKER" in os.environ
        and item.path.parent.name != "browser"
    ):
        os.nice(max(0, 5 - os.nice(0)))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture
def configure(monkeypatch):
    """Change settings for one test."""

    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"SYNTHCORE_{name.upper()}", str(value))
        settings.cache_clear()

    yield change
    settings.cache_clear()


@pytest.fixture
def random():
    torch.manual_seed(0)
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def mnist():
    return load_dataset("mnist")


@pytest.fixture(scope="session")
def fives(mnist):
    """Training and test images of the digit 5, as N×32×32 uint8."""
    return tuple(mnist.images[mnist.members(5, held_out=h), ..., 0] for h in (False, True))
