"""Uploads. A bad file gets a message, and the visitor's other inputs stay as they were."""

from collections.abc import Callable

import streamlit as st

from synthcore.core.errors import SynthcoreError
from synthcore.media.sources import File
from synthcore.ui.text import plain

COLLECTION_HELP = (
    "Images, a zip, .npy, .npz or IDX files. In a zip, each folder is a class. "
    "The images should show the same kind of thing in the same place."
)


def upload(
    label: str, key: str, take: Callable[[list[File]], object], *, many: bool, description: str
) -> None:
    """Show an uploader, and call `take` once for each change to its files."""
    held = st.file_uploader(label, accept_multiple_files=many, key=key, help=description)
    files = held if isinstance(held, list) else [held] if held else []
    taken, fault = st.session_state.get(f"{key}.taken", ([], ""))
    if (names := [file.file_id for file in files]) != taken:
        fault = ""
        try:
            if files:
                with st.spinner("Reading"):
                    take([File(file.name, file.getvalue()) for file in files])
                    st.session_state[f"{key}.taken"] = names, ""
                st.rerun()
        except SynthcoreError as error:
            fault = str(error)
        st.session_state[f"{key}.taken"] = names, fault
    if fault:
        st.error(plain(fault), icon=":material/error:")
