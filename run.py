#!/usr/bin/env python3
"""Set synthcore up in .venv, then start the studio.

python3 run.py [--port P]       serve the app
python3 run.py test [ARGS]      run the tests; ARGS go to pytest
python3 run.py setup            only set up, with the tools for development
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def call(what: str, *command: str | Path) -> None:
    if subprocess.call([str(part) for part in command], cwd=ROOT):
        sys.exit(f"Could not {what}. The reason is above. Run this again once it is mended.")


def state(requirements: str) -> str:
    files = (requirements, "requirements.txt", "pyproject.toml")
    contents = b"".join((ROOT / name).read_bytes() for name in files) + os.fsencode(ROOT)
    return hashlib.sha256(contents).hexdigest()


def is_installed(requirements: str) -> bool:
    stamp = VENV / f"{requirements}.installed"
    return stamp.exists() and stamp.read_text() == state(requirements) and PYTHON.exists()


def install(requirements: str) -> None:
    """Install a requirements file and this package, unless nothing has changed since last time."""
    # The tools for development include all that the app needs.
    if is_installed(requirements) or is_installed("requirements-dev.txt"):
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        call("make a virtual environment", sys.executable, "-m", "venv", "--clear", VENV)
    pip = PYTHON, "-m", "pip", "install", "--disable-pip-version-check"
    call("install the dependencies", *pip, "-r", requirements)
    call("install synthcore", *pip, "--no-deps", "--editable", ".")
    (VENV / f"{requirements}.installed").write_text(state(requirements))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("synthcore needs Python 3.11 or newer.")
    task = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "app"
    if task not in ("app", "test", "setup") or {"-h", "--help"} & set(arguments):
        print(__doc__)
        return 0 if task in ("app", "test", "setup") else 2
    install("requirements.txt" if task == "app" else "requirements-dev.txt")
    call("fetch the assets", PYTHON, "-m", "synthcore", "fetch")
    if task == "setup":
        return 0
    command = [str(PYTHON), "-m", "synthcore", "app"]
    if task == "test":
        command = [str(PYTHON), "-m", "pytest", "-n2"]
        os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # Spinning would starve the other one.
    os.chdir(ROOT)
    if os.name != "nt":  # Windows has no exec.
        os.execv(PYTHON, command + arguments)
    return subprocess.call(command + arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
