"""The whole process of a command, from its start to its exit, in units.

python -m benchmarks.command
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import medians, target, unit

LINES = "texture pebbles", "generate mnist --count 64"
# A user's shell has none of these. Importing synthcore has set some of them here.
_THREAD_SETTINGS = "OMP_WAIT_POLICY", "GOMP_SPINCOUNT", "KMP_BLOCKTIME", "OPENBLAS_THREAD_TIMEOUT"


def plain_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _THREAD_SETTINGS}


def command(line: str, folder: Path) -> None:
    words = [sys.executable, "-m", "synthcore", *line.split()]
    subprocess.run(words, cwd=folder, env=plain_environment(), check=True, capture_output=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        works = [partial(command, f"{line} -o out.png", Path(folder)) for line in LINES]
        *times, one = medians(*works, unit)
    for line, taken in zip(LINES, times, strict=True):
        print(f"  ({taken:.2f} s; a unit is {one:.2f} s)")
        target(f"synthcore {line}, units", taken / one, at_most=3)


if __name__ == "__main__":
    main()
