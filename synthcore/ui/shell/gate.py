"""The optional gate before every page: a shared password, or a login with an OIDC provider."""

import threading
import time

import streamlit as st

from synthcore.core.settings import password, settings
from synthcore.ui.server import access
from synthcore.ui.state import identity
from synthcore.ui.state.ending import PageEnd

_PAUSE = 1.0  # Seconds after a wrong password, during which nobody else's is tried.
_one_try = threading.Lock()


def admit() -> dict[str, str]:
    """Return the cookies of a visitor who may go on. Otherwise show the gate, and stop."""
    cookies = {access.TOKEN_COOKIE: identity.token()}
    if settings().login:
        _login()
    if (secret := password()) is not None:
        cookies[access.PROOF_COOKIE] = _password(secret)
    return cookies


def _login() -> None:
    if not st.user.get("is_logged_in"):
        st.title("Sign in", anchor=False)
        st.button("Sign in", type="primary", on_click=st.login)
        raise PageEnd
    if not access.is_allowed(st.user):
        st.error("This account may not use the studio.", icon=":material/lock:")
        st.button("Sign out", on_click=st.logout)
        raise PageEnd


def _password(password: str) -> str:
    proof = access.proof(password, identity.token())
    given = st.session_state.get("proof") or identity.cookie(access.PROOF_COOKIE)
    if not access.same(given, proof):
        _ask(password, proof)
    return proof


def _ask(password: str, proof: str) -> None:
    with st.form("gate", width=420):
        st.subheader("This studio is private", anchor=False)
        given = st.text_input("Password", type="password", autocomplete="current-password")
        if st.form_submit_button("Enter", type="primary"):
            with _one_try:
                if access.same(given, password):
                    st.session_state["proof"] = proof
                    st.rerun()
                time.sleep(_PAUSE)
            st.error("That is not the password.", icon=":material/lock:")
    raise PageEnd
