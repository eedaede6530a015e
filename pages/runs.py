"""The visitor's recent runs."""

import streamlit as st

from synthcore.ui import history, shell

shell.open_page(
    "runs",
    "Your runs",
    "What you made or opened in this browser. Nobody else can see this list.",
)
if entries := history.own_runs():
    history.comparison(entries)
    history.cards(entries)
else:
    st.info("Nothing yet. What you make on any page turns up here.", icon=":material/history:")
history.delete_all()
