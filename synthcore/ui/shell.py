"""What surrounds every page: navigation, style, and errors as plain messages."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from synthcore.core.errors import StoreError, SynthcoreError
from synthcore.ui import gate
from synthcore.ui.text import plain

STATIC = Path(__file__).parent / "static"


@dataclass(frozen=True)
class Page:
    name: str  # Its URL path, and the name of its script in `pages`.
    title: str
    icon: str

    @property
    def script(self) -> str:
        return f"pages/{self.name}.py"


HOME = Page("home", "synthcore", ":material/home:")
GENERATE = Page("generate", "Digits and faces", ":material/draw:")
ASSESS = Page("assess", "Assess", ":material/scatter_plot:")
COMPLETE = Page("complete", "Remove objects", ":material/ink_eraser:")
TEXTURE = Page("texture", "Textures", ":material/texture:")
GENERATOR = Page("generator", "Generator", ":material/all_inclusive:")
STYLE = Page("style", "Style", ":material/palette:")
RUNS = Page("runs", "Your runs", ":material/history:")
PAGES = (HOME, GENERATE, COMPLETE, TEXTURE, GENERATOR, STYLE, ASSESS, RUNS)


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


def open_page(page: Page, heading: str = "", lead: str = "") -> None:
    """Set a page up. Every page script starts with this."""
    if "navigation" not in st.session_state:
        # A deep link that is the server's first request skips the entry point. Declaring the
        # navigation makes Streamlit go through it from then on.
        _navigation()
        st.rerun()
    logo = str(STATIC / "logo.svg")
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


def _navigation() -> st.Page:
    st.session_state["navigation"] = True
    pages = [st.Page(p.script, title=p.title, icon=p.icon, default=p is HOME) for p in PAGES]
    return st.navigation(pages, position="top")
