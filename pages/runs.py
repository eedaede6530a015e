"""The visitor's recent runs."""

import streamlit as st

from synthcore.ui import shell
from synthcore.ui.runs import cards, comparison

shell.open_page(
    "runs",
    "Your runs",
    "What you made or opened in this browser. Nobody else can see this list.",
)
latest, more = cards.latest()
if latest:
    cards.show(latest, more)
    comparison.show(latest)
else:
    st.info("Nothing yet. What you make on any page turns up here.", icon=":material/history:")
cards.delete_all()
