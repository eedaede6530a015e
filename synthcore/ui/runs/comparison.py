"""Two runs side by side, in a dialog: the second may be ticked far down the list."""

from collections.abc import Sequence

import streamlit as st

from synthcore.assessment.result import Comparison
from synthcore.assessment.table import Table
from synthcore.runs.catalogue.registry import ASSESS, METHODS
from synthcore.ui.display import frames
from synthcore.ui.inputs.controls import bound, value_label
from synthcore.ui.runs import listing
from synthcore.ui.runs.listing import Card
from synthcore.ui.state import services, tab
from synthcore.ui.state.changes import callback
from synthcore.ui.text import plain

_SIDES = "First", "Second"


def tick_box(card: Card) -> None:
    def tick(ticked: bool) -> None:
        (_ticked().add if ticked else _ticked().discard)(card.run)

    st.checkbox("Compare", **bound(f"compare.{card.run}", card.run in _ticked(), tick))


def show(cards: Sequence[Card]) -> None:
    chosen = [card for card in cards if card.run in _ticked()]
    if len(chosen) >= 2:
        untick = callback(_ticked().clear)
        st.dialog("Two runs", width="large", on_dismiss=untick)(_side_by_side)(chosen[:2])


def _ticked() -> set[str]:
    ticked: set[str] = tab.state().setdefault("runs.ticked", set())
    return ticked


def _side_by_side(cards: Sequence[Card]) -> None:
    for column, card, side in zip(st.columns(2), cards, _SIDES, strict=True):
        with column:
            picture = listing.picture(card.run, 1000)
            caption = f"{side}: {card.name}"
            frames.frame(*picture, side, f"compared.{side}", caption=caption, room=55)
    first, second = (card.request for card in cards)
    if first.method != second.method:
        st.caption("They are of different methods.")
        return
    if first.method == ASSESS.name:
        _scores(cards)
    model = METHODS[first.method].parameters
    ours, theirs = (model().changed(**each.parameters) for each in (first, second))
    rows = [
        {
            "Setting": control.title,
            "First": plain(value_label(control, a)),
            "Second": plain(value_label(control, b)),
        }
        for control in model.controls()
        if (a := getattr(ours, control.name)) != (b := getattr(theirs, control.name))
    ]
    if rows:
        st.table(rows, hide_index=True)
    st.caption(f"Their inputs {'are the same' if first.inputs == second.inputs else 'differ'}.")


def _scores(cards: Sequence[Card]) -> None:
    store = services.store()
    table = Table(
        [
            each._replace(name=f"{side}: {each.name}")
            for card, side in zip(cards, _SIDES, strict=True)
            if card.status.state == "done"
            for each in store.get(f"run:{card.run}", Comparison).sets
            if each.role == "generated"
        ]
    )
    rows = [{name.capitalize(): plain(text) for name, text in row.items()} for row in table.texts()]
    if rows:
        st.table(rows, hide_index=True)
