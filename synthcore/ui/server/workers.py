"""The one runner of this server. No cache holds it, since any browser can have those cleared."""

import threading

from streamlit import runtime

from synthcore.core.settings import settings
from synthcore.runs.runner import Runner
from synthcore.runs.store import RunStore

_runner: Runner | None = None
_starting = threading.Lock()


def runner() -> Runner:
    global _runner
    with _starting:
        if _runner is None or _runner.closed:
            _runner = Runner(RunStore(settings().home), settings().workers, _is_present)
        return _runner


def close() -> None:
    if _runner is not None:
        _runner.close()


def _is_present(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)
