"""What surrounds every page: navigation, style, and errors as plain messages."""

from pathlib import Path

import streamlit as st

from synthcore.core.errors import StoreError, SynthcoreError
from synthcore.runs.registry import METHODS, Page
from synthcore.ui import gate
from synthcore.ui.text import plain

STATIC = Path(__file__).parent / "static"
HOME = Page("home", "synthcore", ":material/home:")
_RUNS = Page("runs", "Your runs", ":material/history:")
PAGES = {
    page.name: page for page in (HOME, *(method.page for method in METHODS.values()), _RUNS) if page
}


def run() -> None:
    """Show the page that the URL names."""
    page = _navigation()
    try:
        page.run()
    except SynthcoreError as error:
        st.error(plain(error), icon=":material/error:")
        if isinstance(error, StoreError):  # Its inputs may have been deleted or evicted.
            st.button("Start afresh", on_click=start_afresh)


def start_afresh() -> None:
    """Forget what this tab was working on, on every page."""
    st.query_params.clear()
    for key in set(map(str, st.session_state)) - {"token", "proof", "navigation"}:
        del st.session_state[key]


def open_page(name: str, heading: str = "", lead: str = "") -> None:
    """Set a page up. Every page script starts with this."""
    if "navigation" not in st.session_state:
        # A deep link that is the server's first request skips the entry point. Declaring the
        # navigation makes Streamlit go through it from then on.
        _navigation()
        st.rerun()
    page, logo = PAGES[name], str(STATIC / "logo.svg")
    title = page.title if page is HOME else f"{page.title} · synthcore"
    st.set_page_config(title, logo, layout="wide", initial_sidebar_state="auto")
    st.logo(logo)
    st.html(STATIC / "style.css")
    gate.admit()
    st.session_state["page"] = page.name
    if heading:
        with st.container(gap="xsmall"):
            st.title(heading, anchor=False)
            st.caption(lead)


def current() -> Page:
    return PAGES[st.session_state["page"]]


def _navigation() -> st.Page:
    st.session_state["navigation"] = True
    pages = [
        st.Page(p.script, title=p.title, icon=p.icon, default=p is HOME) for p in PAGES.values()
    ]
    return st.navigation(pages, position="top")
