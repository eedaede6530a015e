"""Tabs whose contents are computed only while they are open."""

from collections.abc import Callable, Mapping

import streamlit as st


def lazy_tabs(key: str, contents: Mapping[str, Callable[[], object]]) -> None:
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for tab, show in zip(tabs, contents.values(), strict=True):
        if tab.open:
            with tab:
                show()
