"""Tabs whose contents are computed only while they are open."""

from collections.abc import Callable, Mapping

import streamlit as st

Show = Callable[[], object]


def lazy_tabs(key: str, contents: Mapping[str, Show], *, sweep: Show | None = None) -> None:
    """A `sweep` comes second on every page: the first tab is open, and must start no runs."""
    first, *rest = contents.items()
    shown = dict([first, *([("Sweep", sweep)] if sweep else []), *rest])
    tabs = st.tabs(list(shown), key=key, on_change="rerun")
    for tab, show in zip(tabs, shown.values(), strict=True):
        if tab.open:
            with tab:
                show()
