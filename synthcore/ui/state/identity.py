"""Which browser this visit is from."""

import secrets

import streamlit as st

from synthcore.ui.server import access


def token() -> str:
    if "token" not in st.session_state:
        sent = cookie(access.TOKEN_COOKIE)
        st.session_state["token"] = sent if access.is_token(sent) else secrets.token_hex(16)
    return str(st.session_state["token"])


def owner() -> str:
    return access.owner_of(token())


def cookie(name: str) -> str:
    """Return a cookie as it was when this tab connected."""
    value = st.context.cookies.get(name)
    return value if isinstance(value, str) else ""
