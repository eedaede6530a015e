"""Timing in units, and targets. One unit is a 4096 × 4096 float32 product in the same process."""

import multiprocessing
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import torch

from synthcore.core.progress import OnProgress, Step

T = TypeVar("T")


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def medians(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Time pieces of work in turns, after one warm-up, so that noise hits all alike."""
    for work in works:
        work()
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def unit() -> None:
    torch.ones(4096, 4096) @ torch.ones(4096, 4096)


def units(work: Callable[[], object], repeats: int = 5) -> float:
    time_taken, one = medians(work, unit, repeats=repeats)
    print(f"  ({time_taken:.2f} s; a unit is {one:.2f} s)")
    return time_taken / one


def first_preview(start: Callable[[OnProgress], object]) -> float:
    """Return the seconds until a method shows a picture, and stop it there."""

    def stop_at_a_picture(step: Step) -> None:
        if step.preview is not None:
            raise InterruptedError

    started = time.perf_counter()
    with suppress(InterruptedError):
        start(stop_at_a_picture)
    return time.perf_counter() - started


def peak_gb() -> float:
    """Return the most memory that this process has held. Linux only."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


def alone(case: Callable[..., T], *arguments: Any) -> T:
    """Run a case in a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(case, *arguments).result()


def target(
    what: str, value: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    bound = f"at most {at_most:.4g}" if at_least is None else f"at least {at_least:.4g}"
    print(f"{what}: {value:.4g} ({bound}: {'met' if met else 'MISSED'})", flush=True)
