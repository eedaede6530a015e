"""A server gives back the memory that it has done with, and rests while it does not grow."""

import asyncio
import gc
import platform
import subprocess
import sys
import weakref
from types import SimpleNamespace

import pytest

from synthcore.ui.server import memory

# Every tenth block stays in use, so the heap cannot simply shrink from its end.
SCATTERED = """
import psutil, runpy, sys
give_back = runpy.run_path(sys.argv[1])["give_back"]
blocks = [bytearray(50_000) for _ in range(1000)][::10]
before = psutil.Process().memory_info().rss
give_back()
print(before - psutil.Process().memory_info().rss)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Other allocators need no asking.")
def test_memory_between_blocks_in_use_goes_back_to_the_system():
    assert int(subprocess.check_output([sys.executable, "-c", SCATTERED, memory.__file__])) > 35e6


def test_cycles_are_collected_only_after_the_process_has_grown(monkeypatch):
    class Cycle:
        def __init__(self):
            self.itself = self

    sizes, alive = iter([200e6, 200e6, 200.5e6, 230e6, 210e6, 210e6]), []

    def measure():
        alive.append(cycle() is not None)
        if (size := next(sizes, None)) is None:
            raise asyncio.CancelledError
        return SimpleNamespace(rss=size)

    monkeypatch.setattr(memory, "_LOOK_EVERY", 0)
    process = SimpleNamespace(memory_info=measure)
    monkeypatch.setattr(memory, "psutil", SimpleNamespace(Process=lambda: process))
    gc.disable()
    try:
        cycle = weakref.ref(Cycle())
        with pytest.raises(asyncio.CancelledError):
            asyncio.run(memory.keep_small())
    finally:
        gc.enable()
    assert alive == [True] * 4 + [False] * 3
