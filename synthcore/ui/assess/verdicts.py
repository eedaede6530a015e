"""What the scores come to, and the suspected copies, each beside its source."""

import streamlit as st

from synthcore.assessment import cards
from synthcore.ui.assess.points import Points
from synthcore.ui.text import plain

_ON_A_PAGE = 48


def verdicts(points: Points) -> None:
    st.html(cards.STYLE)
    st.html(cards.verdicts(points.compared.result, points.training))


def suspects(points: Points) -> None:
    """Show every suspect, the surest first, a page at a time."""
    st.caption(f"{cards.KEY} The test also flags up to 3% of real images.")
    for number, row in enumerate(points.rows):
        if row.role == "memoriser":
            continue
        found = cards.suspects(row)
        st.markdown(f"**{plain(row.name)}**: {cards.flagged(row)}")
        pages = -(-len(found) // _ON_A_PAGE)
        page = st.pagination(pages, key=f"suspects.{points.id}.{number}") if pages > 1 else 1
        if pages:
            shown = found[(page - 1) * _ON_A_PAGE :][:_ON_A_PAGE]
            st.html(cards.gallery(row, shown, points.training))
