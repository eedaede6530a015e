"""What can be done with every result: Download, Share and Assess."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from synthcore.core.settings import settings
from synthcore.ui.live import Finished
from synthcore.ui.shell import Page

Maker = Callable[[], bytes]
Downloads = Mapping[str, tuple[str, Maker]]  # For each label, a file's name and its maker.


def download(files: Downloads) -> None:
    """Offer files, each made from the stored result only when it is asked for."""
    with st.popover("Download", icon=":material/download:"):
        for label, (name, make) in files.items():
            st.download_button(label, make, name, on_click="ignore", width="stretch")


def share(finished: Finished[Any, Any], page: Page) -> None:
    with st.popover("Share", icon=":material/link:"):
        st.code(link(page, finished.id), language=None, wrap_lines=True)
        st.caption(
            "Anyone with this link sees the result, its settings and its inputs. "
            "What they change does not touch yours."
        )
        if urlsplit(link(page, finished.id)).hostname in ("localhost", "127.0.0.1", "::1"):
            st.caption("This server is private to this computer, so the link opens only here.")


def link(page: Page, run_id: str) -> str:
    base = settings().public_url
    address = f"{base.rstrip('/')}/{page.name}" if base else st.context.url or f"/{page.name}"
    return f"{address}?run={run_id}"
