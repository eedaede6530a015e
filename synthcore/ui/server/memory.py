"""Handing memory that the server has done with back to the system."""

import asyncio
import ctypes
import gc
import platform

import psutil

_LOOK_EVERY = 30  # Seconds. A full collection holds the server up for about a tenth of one.
_WORTH = 1e6  # Bytes gained. A server at rest gains none, and so spends no time here.


async def keep_small() -> None:
    """Give back what is unused whenever the process has grown. This runs until it is cancelled."""
    process = psutil.Process()
    least = process.memory_info().rss
    while True:
        await asyncio.sleep(_LOOK_EVERY)
        if process.memory_info().rss > least + _WORTH:
            await asyncio.to_thread(give_back)
            least = process.memory_info().rss


def give_back() -> None:
    """Each run of a script leaves cycles, and has a new thread whose freed memory glibc keeps."""
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
