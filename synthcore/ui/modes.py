"""Pages that show one of two methods, and sending a visitor to a run on another page."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from synthcore.core.errors import StoreError
from synthcore.runs.registry import Method
from synthcore.runs.request import Request
from synthcore.ui import controls, services
from synthcore.ui.draft import went_back
from synthcore.ui.shell import Page


def choose(page: Page, label: str, methods: Mapping[str, Method[Any, Any]]) -> Method[Any, Any]:
    """Show the switch in the sidebar, and return the method chosen. A link's run chooses too."""
    key, run_id = f"{page.name}.mode", st.query_params.get("run")
    chosen = st.session_state.setdefault(key, next(iter(methods)))
    with suppress(StoreError):
        method = services.store().request(run_id or "").method
        linked = next((name for name in methods if methods[name].name == method), chosen)
        if linked != chosen and run_id == st.session_state.get(f"{key}.left") and not went_back():
            del st.query_params["run"]  # The browser's URL lags behind the switch.
        else:
            chosen = st.session_state[key] = linked

    with st.sidebar:
        names = {name: name for name in methods}
        controls.choice(label, names, f"{key}.switch", chosen, lambda name: switch(page, name))
    return methods[chosen]


def switch(page: Page, name: str) -> None:
    st.session_state[f"{page.name}.mode"] = name
    st.session_state[f"{page.name}.mode.left"] = st.query_params.pop("run", None)


def go_to(page: Page, request: Request) -> None:
    """Start a run, and open its page on it."""
    open_run(page, services.start(request))


def open_run(page: Page, run_id: str) -> None:
    """Go to a run, whatever its page shows now."""
    st.session_state.pop(f"{page.name}.mode.left", None)
    if draft := st.session_state.get(f"draft.{services.store().request(run_id).method}"):
        draft.forget_url()
    st.switch_page(page.script, query_params={"run": run_id})
