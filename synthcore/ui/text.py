"""Showing words that a visitor chose, such as file names and labels, as nothing but words."""

import re
from collections.abc import Iterable

import streamlit as st


def plain(text: object) -> str:
    """Escape text for an element that reads Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))
    # Links, emoji and icons are found after escapes are undone. A word joiner hides them.
    return re.sub(r"(\\[:@](?=\S)|www(?=\\\.))", "\\1\u2060", escaped)


def show_notices(notices: Iterable[str]) -> None:
    """Say how inputs were read or changed."""
    if lines := [plain(notice) for notice in dict.fromkeys(notices)]:
        st.caption(":material/info: " + " ".join(lines))


def duration(seconds: float) -> str:
    if seconds >= 2 * 86400:
        return f"{seconds / 86400:.0f} days"
    if seconds >= 5400:
        return f"{seconds / 3600:.0f} h"
    if seconds >= 90:
        return f"{seconds / 60:.0f} min"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
