"""What all visitors of this server share: the workers and the store."""

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from synthcore.assets.datasets import DATASETS
from synthcore.core.settings import settings
from synthcore.media.collection import Collection
from synthcore.runs.request import Reference
from synthcore.runs.runner import Runner
from synthcore.runs.store import RunStore


@st.cache_resource(show_spinner=False, on_release=Runner.close)
def runner() -> Runner:
    return Runner(RunStore(settings().home), settings().workers, _is_present)


def store() -> RunStore:
    return runner().store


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
