"""What all visitors of this server share: the workers and the store."""

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from synthcore.assets.datasets import DATASETS
from synthcore.core.errors import BusyError
from synthcore.core.records import Record
from synthcore.core.settings import settings, variable
from synthcore.media.collection import Collection
from synthcore.runs.ledger import Ledger
from synthcore.runs.quota import evict
from synthcore.runs.request import Reference, Request
from synthcore.runs.runner import Runner
from synthcore.runs.store import RunStore
from synthcore.ui import identity

_SWEEP_EVERY = 30  # seconds


@st.cache_resource(show_spinner=False, on_release=Runner.close)
def runner() -> Runner:
    return Runner(RunStore(settings().home), settings().workers, _is_present)


class _VisitorsStore(RunStore):
    """Remembers who brought each input, so that they can delete it."""

    def put(self, record: Record, *, sample: bool = False) -> Reference:
        reference = super().put(record, sample=sample)
        if not sample:
            Ledger(self).note_input(identity.owner(), reference)
        return reference


def store() -> RunStore:
    return _VisitorsStore(runner().store.home)


def ledger() -> Ledger:
    return Ledger(store())


def start(request: Request, *, long: bool = False, figure: bool = False) -> str:
    """Store a request as this visitor's, and see that it is computed. Raises `BusyError`."""
    if store().status(request.id).state != "done" and not _has_room():
        reason = "The server's store is full of shared runs and recent uploads"
        raise BusyError(f"{reason} ({variable('store_mb')}).")
    run_id = store().create(request)
    if figure:
        store().mark(run_id, "used")
    else:
        ledger().note(identity.owner(), run_id, "maker")
    if long:
        store().mark(run_id, "long")
    runner().want(run_id, visitor(), owner=identity.owner(), long=long)
    return run_id


@st.cache_resource(show_spinner=False, ttl=_SWEEP_EVERY, refresh_mode="background")
def _has_room() -> bool:
    return evict(store(), runner().under_way())


def visitor() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def collection(reference: Reference) -> Collection:
    name = reference.removeprefix("asset:")
    if name in DATASETS and not DATASETS[name].path.exists():
        with st.spinner(f"Fetching {DATASETS[name].source.credit}. This happens once."):
            runner().fetch(name)
    return store().get(reference, Collection)


def _is_present(session: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(session)
