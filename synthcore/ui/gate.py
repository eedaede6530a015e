"""The optional gate before every page: a shared password, or a login with an OIDC provider."""

import hashlib
import hmac
import threading
import time
from fnmatch import fnmatchcase
from functools import cache

import streamlit as st

from synthcore.core.settings import settings
from synthcore.ui import identity

_COOKIE = "synthcore_pass"
_PAUSE = 1.0  # Seconds after a wrong password, during which nobody else's is tried.
_one_try = threading.Lock()


def admit() -> None:
    """Return only if the visitor may go on. Otherwise show the gate, and end the script."""
    cookies = {}
    if settings().login:
        _login()
    if (password := settings().password) is not None:
        cookies[_COOKIE] = _password(password.get_secret_value())
    identity.keep_cookies(cookies)


def _login() -> None:
    if not st.user.get("is_logged_in"):
        st.title("Sign in", anchor=False)
        st.button("Sign in", type="primary", on_click=st.login)
        st.stop()
    patterns = settings().allowed_emails.lower().replace(",", " ").split()
    email = str(st.user.get("email", "")).lower() if st.user.get("email_verified", True) else ""
    if patterns and not any(fnmatchcase(email, pattern) for pattern in patterns):
        st.error("This account may not use the studio.", icon=":material/lock:")
        st.button("Sign out", on_click=st.logout)
        st.stop()


def _password(password: str) -> str:
    """Return the proof that this browser gave the password. A new password voids all proofs."""
    proof = hmac.new(_key(password), identity.token().encode(), "sha256").hexdigest()
    if not _same(st.session_state.get("proof") or identity.cookie(_COOKIE), proof):
        _ask(password, proof)
    return proof


def _ask(password: str, proof: str) -> None:
    with st.form("gate", width=420):
        st.subheader("This studio is private", anchor=False)
        given = st.text_input("Password", type="password", autocomplete="current-password")
        if st.form_submit_button("Enter", type="primary"):
            with _one_try:
                if _same(given, password):
                    st.session_state["proof"] = proof
                    st.rerun()
                time.sleep(_PAUSE)
            st.error("That is not the password.", icon=":material/lock:")
    st.stop()


def _same(a: str, b: str) -> bool:
    return hmac.compare_digest(a.encode(errors="replace"), b.encode())


@cache
def _key(password: str) -> bytes:
    """Slow to derive, so that a stolen cookie is no cheap way to guess the password."""
    return hashlib.pbkdf2_hmac("sha256", password.encode(), b"synthcore gate", 200_000)
