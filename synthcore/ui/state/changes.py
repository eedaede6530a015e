"""Carrying out what a visitor did, whole and once.

Streamlit drops a script, or a callback, wherever it touches the session once the browser has sent
more. A click that is read as `if st.button(...)` is then lost, and a callback is left half done.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from synthcore.core.errors import SynthcoreError
from synthcore.ui.text import plain

_CHECK, _AGES = "on_scriptrunner_yield", "widgets.gone"
_LATE_RUNS = 6  # For so many runs, a click on a widget that has gone still counts.


@contextmanager
def whole() -> Iterator[None]:
    """Keep the browser's next message waiting until the block ends."""
    context = get_script_run_ctx()
    requests = context.script_requests if context else None
    if requests is None or _CHECK in vars(requests):
        yield
        return
    setattr(requests, _CHECK, lambda: None)
    try:
        yield
    finally:
        delattr(requests, _CHECK)


def callback(act: Callable[..., object], *arguments: object) -> Callable[[], None]:
    """Return a widget's callback. The whole page follows it, even from within a fragment."""

    def carry_out() -> None:
        with whole():
            try:
                act(*arguments)
            except SynthcoreError as error:
                st.toast(plain(error), icon=":material/error:", duration="long")
        if (context := get_script_run_ctx()) and context.fragment_ids_this_run:
            st.rerun()

    return carry_out


def button(label: str, act: Callable[..., object], *arguments: object, **look: Any) -> None:
    st.button(label, on_click=callback(act, *arguments), **look)


def forget_old_widgets() -> None:
    """Drop the callbacks of widgets that are long gone. Call it once in each run of a page.

    Streamlit keeps them for the whole visit, and with them every result that they would act on.
    """
    if (context := get_script_run_ctx()) is None:
        return
    state = context.session_state._state
    widgets, ages = state._new_widget_state, st.session_state.get(_AGES, {})
    gone = widgets.widget_metadata.keys() - widgets.states.keys() - state._old_state.keys()
    ages = {name: ages.get(name, 0) + 1 for name in gone}
    for name in (name for name, age in ages.items() if age > _LATE_RUNS):
        del widgets.widget_metadata[name]
    st.session_state[_AGES] = ages
