"""The parts of the home page."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import streamlit as st

from synthcore.ui import services
from synthcore.ui.shell import STATIC, Page


@dataclass(frozen=True)
class Card:
    page: Page
    picture: str  # In `static`, made by docs/make_pictures.py.
    title: str
    text: str
    action: str
    query: Mapping[str, str] = field(default_factory=dict)


def hero(title: str, lead: str) -> None:
    st.html(f'<div class="hero"><h1>{title}</h1><p>{lead}</p></div>')


def cards(*all_cards: Card) -> None:
    row = st.grid(4, min_column_width=250, gap="medium", border=True)
    for card in all_cards:
        with row.cell(), st.container(key=f"card-{card.picture.split('.')[0]}"):
            st.image(STATIC / card.picture, width="stretch", alt=card.title)
            st.subheader(card.title, anchor=False)
            st.markdown(card.text)
            if st.button(card.action, type="primary", icon=":material/arrow_forward:"):
                st.switch_page(card.page.script, query_params=dict(card.query))
    services.runner()  # The workers warm up while the visitor reads.
