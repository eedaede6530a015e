"""The NVIDIA cards of this machine, and whether the installed torch can use them.

Nothing here imports torch, so the web server can ask. `nvidia-smi` describes the cards.
"""

import importlib.util
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from synthcore.core.settings import settings

Version = tuple[int, ...]
# From each release of CUDA on: the least driver, and the oldest cards that torch is built for.
_NEEDS: tuple[tuple[Version, int, Version], ...] = (
    ((13, 0), 580, (7, 5)),
    ((12, 8), 525, (7, 0)),
    ((12, 0), 525, (5, 0)),
    ((0,), 0, (0,)),
)
_PATIENCE = 10  # seconds
_NO_DEVICES = 6  # An exit status of nvidia-smi.


@dataclass(frozen=True)
class _Card:
    index: str
    uuid: str
    name: str
    driver: str
    capability: str = ""


class _DriverError(Exception):
    pass


def gpu_fault() -> str | None:
    """Say in one sentence why a GPU that is present cannot be used.

    None if all can, if there is none, or if the owner has asked for another device.
    """
    try:
        return next(filter(None, map(_fault, _cards())), None)
    except _DriverError as error:
        return f"The NVIDIA driver does not answer, so no GPU can be used ({error})."


def usable_gpus() -> list[str]:
    """Return the UUID of each card that can be used, which `CUDA_VISIBLE_DEVICES` accepts."""
    try:
        return [card.uuid for card in _cards() if _fault(card) is None]
    except _DriverError:
        return []


def too_old(name: str, capability: Version, least: Version) -> str:
    return (
        f"The {name} cannot be used: its compute capability is {_dotted(capability)}, "
        f"and the installed torch needs {_dotted(least)} or later."
    )


def torch_cuda() -> Version | None:
    """Return the release of CUDA that torch was built for. PyPI's version number does not tell."""
    spec = importlib.util.find_spec("torch")
    if spec is None or spec.origin is None:
        return None
    text = Path(spec.origin).with_name("version.py").read_text("utf-8")
    found = re.search(r"^cuda\b.*= *['\"]([\d.]+)", text, re.M)
    return _numbers(found[1]) if found else None


def _fault(card: _Card) -> str | None:
    if (cuda := torch_cuda()) is None:
        return f"The {card.name} cannot be used: the installed torch is a build without CUDA."
    _, driver, least = next(needs for needs in _NEEDS if cuda >= needs[0])
    if (capability := _numbers(card.capability)) and capability < least:  # No driver mends that.
        return too_old(card.name, capability, least)
    if (installed := _numbers(card.driver)) and installed < (driver,):
        return (
            f"The {card.name} cannot be used: its driver is {card.driver}, and the installed "
            f"torch, built for CUDA {_dotted(cuda)}, needs {driver} or later."
        )
    return None


def _cards() -> list[_Card]:
    """Return the cards that the owner has not ruled out."""
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    if settings().device not in ("auto", "cuda") or visible in ("", "-1"):
        return []
    try:
        cards = _query("index,uuid,name,driver_version,compute_cap")
    except _DriverError as error:
        if "compute_cap" not in str(error):  # Old drivers do not know that field.
            raise
        cards = _query("index,uuid,name,driver_version")
    if visible is None:
        return cards
    names = filter(None, visible.replace(" ", "").split(","))
    return [card for name in names for card in cards if _is_named(card, name)]


def _is_named(card: _Card, name: str) -> bool:
    return name == card.index or card.uuid.startswith(name)


def _query(fields: str) -> list[_Card]:
    if (tool := shutil.which("nvidia-smi")) is None:
        return []
    command = [tool, f"--query-gpu={fields}", "--format=csv,noheader"]
    try:
        answer = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _DriverError(f"nvidia-smi: {type(error).__name__}") from None
    if answer.returncode == _NO_DEVICES:
        return []
    if answer.returncode:
        said = (answer.stdout + answer.stderr).strip() or f"status {answer.returncode}"
        raise _DriverError(f"nvidia-smi: {said.splitlines()[0].split('. ')[0].rstrip('.')}")
    rows = (line.split(", ") for line in answer.stdout.splitlines())
    return [_Card(*row) for row in rows if len(row) == fields.count(",") + 1]


def _numbers(version: str) -> Version:
    return tuple(map(int, re.findall(r"\d+", version)))


def _dotted(version: Version) -> str:
    return ".".join(map(str, version))
