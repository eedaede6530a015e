"""The one runner of this server. No cache holds it, since any browser can have those cleared."""

import threading
from functools import cache

from streamlit import runtime

from synthcore.core.gpus import gpu_fault, usable_gpus
from synthcore.core.settings import settings
from synthcore.runs.scheduling.runner import Runner
from synthcore.runs.storage.store import RunStore

_runner: Runner | None = None
_starting = threading.Lock()


def runner() -> Runner:
    global _runner
    with _starting:
        if _runner is None or _runner.closed:
            _runner = Runner(RunStore(settings().home), settings().workers, _is_present)
        return _runner


@cache
def gpu_notice() -> str | None:
    """Say why this machine's GPU lies idle, if it does. A cluster has its own."""
    fault = None if settings().scheduler else gpu_fault()
    return fault and f"{fault} {'The other GPUs do' if usable_gpus() else 'The CPU does'} the work."


def close() -> None:
    if _runner is not None:
        _runner.close()


def _is_present(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)
