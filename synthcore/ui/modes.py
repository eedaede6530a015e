"""Pages that show one of two methods, and sending a visitor to a run on another page."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from synthcore.core.errors import StoreError
from synthcore.runs.registry import METHODS, Method
from synthcore.runs.request import Request
from synthcore.ui import controls, services, shell
from synthcore.ui.draft import went_back


def choose(label: str, methods: Mapping[str, Method[Any, Any]]) -> Method[Any, Any]:
    """Show the switch in the sidebar, and return the method chosen. A link's run chooses too."""
    key, run_id = f"{shell.current().name}.mode", st.query_params.get("run")
    chosen = st.session_state.setdefault(key, next(iter(methods)))
    with suppress(StoreError):
        method = services.store().request(run_id or "").method
        linked = next((name for name in methods if methods[name].name == method), chosen)
        if linked != chosen and run_id == st.session_state.get(f"{key}.left") and not went_back():
            del st.query_params["run"]  # The browser's URL lags behind the switch.
        else:
            chosen = st.session_state[key] = linked

    def switch(name: str) -> None:
        st.session_state[key] = name
        st.session_state[f"{key}.left"] = st.query_params.pop("run", None)

    with st.sidebar:
        controls.choice(label, {name: name for name in methods}, f"{key}.switch", chosen, switch)
    return methods[chosen]


def go_to(request: Request) -> None:
    """Start a run, and open its page on it."""
    open_run(services.start(request))


def open_run(run_id: str) -> None:
    """Go to a run, whatever its page shows now."""
    method = METHODS[services.store().request(run_id).method]
    assert method.page is not None
    st.session_state.pop(f"{method.page.name}.mode.left", None)
    if draft := st.session_state.get(f"draft.{method.name}"):
        draft.forget_url()
    st.switch_page(method.page.script, query_params={"run": run_id})
