"""What can be done with every result: Download, Share and Assess."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal
from urllib.parse import urlsplit

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from synthcore.core.settings import settings
from synthcore.media.pixels import Picture
from synthcore.media.writing import encode_image
from synthcore.ui import services, shell
from synthcore.ui.draft import Draft
from synthcore.ui.live import Finished

Maker = Callable[[], bytes]
Downloads = Mapping[str, tuple[str, Maker]]  # For each label, a file's name and its maker.


def row(width: Literal["stretch", "content"] = "stretch") -> DeltaGenerator:
    return st.container(horizontal=True, width=width, key="actions")


def shuffle(draft: Draft[Any, Any]) -> None:
    hint = "Another random seed, with the same settings."
    st.button(
        "Shuffle", icon=":material/casino:", type="primary", help=hint, on_click=draft.shuffle
    )


def image_files(name: str, picture: Picture) -> Downloads:
    """Return a picture in each format, for `download`."""
    formats = {"PNG, exact": ".png", "JPEG, small": ".jpg", "TIFF, exact": ".tif"}
    return {
        f"{name} ({label})": (
            f"synthcore{suffix}",
            partial(encode_image, picture.pixels, suffix, picture.profile),
        )
        for label, suffix in formats.items()
    }


def download(files: Downloads) -> None:
    """Offer files, each made from the stored result only when it is asked for."""
    with st.popover("Download", icon=":material/download:"):
        for label, (name, make) in files.items():
            st.download_button(label, make, name, on_click="ignore", width="stretch")


def share(run: Finished[Any, Any] | str) -> None:
    run_id = run if isinstance(run, str) else run.id
    link = _link(run_id)
    popover = st.popover("Share", icon=":material/link:", key="share", on_change="rerun")
    with popover:
        if popover.open:
            services.ledger().share(run_id)
        st.code(link, language=None, wrap_lines=True)
        st.caption(
            "Anyone with this link sees the result, its settings and its uploads. "
            "What they change does not touch yours."
        )
        if urlsplit(link).hostname in ("localhost", "127.0.0.1", "::1"):
            st.caption("This server is private to this computer, so the link opens only here.")


def assess() -> bool:
    return st.button("Assess", icon=shell.PAGES["assess"].icon)


def _link(run_id: str) -> str:
    base, page = settings().public_url, shell.current()
    address = f"{base.rstrip('/')}/{page.name}" if base else st.context.url or f"/{page.name}"
    return f"{address}?run={run_id}"
