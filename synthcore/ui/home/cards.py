"""The headline and the cards. Their pictures are in `static`, made by docs/make_pictures.py."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import streamlit as st

from synthcore.media.pictures.writing import data_url
from synthcore.ui.display import components
from synthcore.ui.display.components import STATIC
from synthcore.ui.home import photo
from synthcore.ui.state import address
from synthcore.ui.state.changes import button

HERO_SHAPE = 427, 640


@dataclass(frozen=True)
class Card:
    page: str
    picture: str
    title: str
    text: str
    action: str
    query: Mapping[str, str] = field(default_factory=dict)


def hero(title: str, lead: str, card: Card) -> None:
    """Show the headline beside a picture to try at once: the card's, before and after."""
    with st.container(key="hero"):
        words, picture = st.columns([9, 10], gap="large", vertical_alignment="center")
    with picture, st.container(gap="xsmall"):
        urls = {side: _url(f"{card.picture}-{side.lower()}.jpg") for side in ("Before", "After")}
        components.before_after(urls, HERO_SHAPE, "hero.picture", start=33)
        st.caption(f"**{card.title}.** {card.text}")
    with words:
        st.html(f'<div class="hero"><h1>{title}</h1><p>{lead}</p></div>')
        if not photo.offer():
            _button(card, "primary")


def cards(*all_cards: Card) -> None:
    """Show cards, each of which is one large button."""
    row = st.grid(4, min_column_width=250, gap="medium")
    for card in all_cards:
        with row.cell(), st.container(key=f"card-{card.picture.split('.')[0]}", gap="xsmall"):
            st.image(STATIC / card.picture, width="stretch", alt=card.title)
            st.html(f"<h3>{card.title}</h3><p>{card.text}</p>")
            _button(card, "tertiary")


def _button(card: Card, kind: Literal["primary", "tertiary"]) -> None:
    look = {"type": kind, "icon": ":material/arrow_forward:", "icon_position": "right"}
    button(card.action, lambda: address.go(address.Arrival(card.page, dict(card.query))), **look)


def _url(name: str) -> str:
    return data_url((STATIC / name).read_bytes(), "jpeg")
