"""Telling one browser from another: by a random token in a cookie, of which we keep a hash."""

import hashlib
import json
import re
import secrets

import streamlit as st

_COOKIE = "synthcore_visitor"
_YEAR = 365 * 24 * 3600


def token() -> str:
    if "token" not in st.session_state:
        sent = cookie(_COOKIE)
        st.session_state["token"] = (
            sent if re.fullmatch(r"[0-9a-f]{32}", sent) else secrets.token_hex(16)
        )
    return str(st.session_state["token"])


def owner() -> str:
    return hashlib.sha256(token().encode()).hexdigest()[:32]


def cookie(name: str) -> str:
    """Return a cookie as it was when this tab connected."""
    value = st.context.cookies.get(name)
    return value if isinstance(value, str) else ""


def keep_cookies(others: dict[str, str]) -> None:
    """Have the browser keep our token, and other values. Streamlit itself cannot set a cookie."""
    lines = [
        f"{k}={v}; max-age={_YEAR}; path=/; samesite=lax"
        for k, v in {_COOKIE: token(), **others}.items()
    ]
    secure = 'location.protocol === "https:" ? "; secure" : ""'
    script = f"for (const line of {json.dumps(lines)}) document.cookie = line + ({secure});"
    with st.container(key="cookies"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
