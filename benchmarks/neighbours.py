"""Every method beside one busy process, as a ratio to its time on quiet cores.

python -m benchmarks.neighbours [library] [late] [worker] [command] [quiet]

`late` is the library in a program that imported torch first. `quiet` is the price of giving way:
the quiet time, as a ratio to that of a program whose threads always spin. Without a name the first
and the third are run.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.command import command, plain_environment
from benchmarks.harness import seconds, target
from synthcore.assets.datasets import load_dataset
from synthcore.cli.bench import workloads
from synthcore.runs.scheduling.runner import Runner
from synthcore.runs.storage.request import Request
from synthcore.runs.storage.store import RunStore

Timer = Callable[[], float]
LINES = {
    "complete": "complete rocket -o out.png",
    "generate": "generate mnist --count 64 -o out.png",
    "assess": "assess fives.npy --training mnist --label 5",
    "texture": "texture pebbles -o out.png",
    "train": "train-generator pebbles --steps 10 -o out.safetensors",
    "sample": "sample grass --width 1024 --height 1024 -o out.png",
    "style": "stylize cat mosaic --size 128 -o out.png",
    "assess-images": "assess-texture out.png --example pebbles",
}
_SERVE = """
import sys, time
from synthcore.cli.bench import workloads
from synthcore.assessment.scores import forget_likelihoods
loaded = {name: load() for name, load in workloads().items()}
for line in sys.stdin:
    forget_likelihoods()
    started = time.perf_counter()
    loaded[line.strip()].run()
    print(time.perf_counter() - started, flush=True)
"""
_SPINNING = """
import numpy, scipy.linalg, synthcore.core.threads
synthcore.core.threads._CROWDED = float("inf")
"""
_ENOUGH = 2.5  # Seconds, after which a run is not repeated.
_SETTLING = 0.8  # Seconds after a neighbour has gone, until the threads spin again.


@contextmanager
def neighbour() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


@contextmanager
def library(first: str = "") -> Iterator[dict[str, Timer]]:
    """Provide a timer for each method, in a warm program of its own."""
    with subprocess.Popen(
        [sys.executable, "-c", first + _SERVE], env=plain_environment(),
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    ) as process:  # fmt: skip

        def timed(name: str) -> float:
            assert process.stdin is not None
            assert process.stdout is not None
            print(name, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield warmed({name: partial(timed, name) for name in workloads()})


@contextmanager
def worker() -> Iterator[dict[str, Timer]]:
    """Each run has a new seed, so that none is found in the store."""
    loaded, seeds = {name: load() for name, load in workloads().items()}, count()
    with tempfile.TemporaryDirectory() as folder:
        store = RunStore(Path(folder))
        with closing(Runner(store, 1)) as runner:

            def timed(name: str) -> float:
                work, seed = loaded[name], next(seeds)
                inputs = dict(work.inputs)
                if "sets" in inputs:  # Likelihoods are kept by content.
                    sets = inputs["sets"]
                    inputs["sets"] = tuple(
                        s.subset(np.roll(range(len(s.images)), seed)) for s in sets
                    )
                references = {
                    key: tuple(map(store.put, value))
                    if isinstance(value, tuple)
                    else store.put(value)
                    for key, value in inputs.items()
                }
                chosen = work.method.parameters().changed(**work.parameters, seed=seed)
                run_id = store.create(Request.of(work.method, chosen, references))
                runner.want(run_id, "benchmark")
                status = runner.wait(run_id)
                assert status.state == "done", status.error
                return status.seconds

            yield warmed({name: partial(timed, name) for name in loaded})


@contextmanager
def commands() -> Iterator[dict[str, Timer]]:
    with tempfile.TemporaryDirectory() as name:
        folder, digits = Path(name), load_dataset("mnist")
        np.save(folder / "fives.npy", digits.images[digits.members(5, held_out=True)[:200]])
        yield {key: partial(seconds, partial(command, line, folder)) for key, line in LINES.items()}


def warmed(timers: dict[str, Timer]) -> dict[str, Timer]:
    for timer in timers.values():
        timer()
    return timers


def report(what: str, pairs: Iterable[tuple[float, float]], at_most: float) -> None:
    base, other = map(statistics.median, zip(*pairs, strict=True))
    target(f"{what} ({base:.2f} s, then {other:.2f} s)", other / base, at_most=at_most)


def quiet_and_crowded(timer: Timer, rounds: int) -> Iterable[tuple[float, float]]:
    time.sleep(_SETTLING)
    quiet = [timer()]
    while len(quiet) < rounds and sum(quiet) < _ENOUGH:
        quiet.append(timer())
    with neighbour():
        return zip(quiet, [timer() for _ in quiet], strict=True)


def main(parts: list[str]) -> None:
    places: dict[str, tuple[Callable[[], AbstractContextManager[dict[str, Timer]]], int]] = {
        "library": (library, 3),
        "late": (partial(library, "import numpy, torch"), 3),
        "worker": (worker, 3),
        "command": (commands, 1),
    }
    for part in parts:
        if part == "quiet":
            with library(_SPINNING) as spinning, library() as polite:
                for name in spinning:
                    pairs = [(spinning[name](), polite[name]()) for _ in range(7)]
                    report(f"quiet, {name}", pairs, 1.1)
            continue
        place, rounds = places[part]
        with place() as timers:
            for name, timer in timers.items():
                report(f"{part}, {name}", quiet_and_crowded(timer, rounds), 2)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # With a core to spare, a neighbour is no test.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    main(sys.argv[1:] or ["library", "worker"])
