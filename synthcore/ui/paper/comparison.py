"""Compare with the paper: the printed algorithm on the visitor's input, beside our route."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.pictures.pixels import Picture, picture_of
from synthcore.media.pictures.writing import data_url
from synthcore.papers import departures
from synthcore.runs.catalogue.registry import Method
from synthcore.runs.storage.request import Inputs
from synthcore.ui.display import frames
from synthcore.ui.state import address
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.live import LONG_WORK, Finished, Live, P, R

OURS = "Our route"
PRINTED = "As printed"


def settings(draft: Draft[P, Any], shown: P) -> dict[str, P]:
    """Return ours and the paper's for the same subject. Ours are the visitor's, if they differ."""
    ours = shown.with_preset(draft.presets[DEFAULT_PRESET]) if draft.preset == "paper" else shown
    return {OURS: ours, PRINTED: shown.with_preset(draft.presets["paper"])}


def side_by_side(
    method: Method[P, R],
    chosen: dict[str, P],
    inputs: Inputs,
    estimate: Callable[[P], float],
    picture: Callable[[R], Picture | None] = picture_of,
) -> dict[str, Finished[P, R]] | None:
    """Run each of the settings, with its time. Return the results once all are there."""
    results = {}
    shape = [1, 1]  # Of the last picture. The next one's empty frame takes it.
    for column, (name, parameters) in zip(st.columns(len(chosen)), chosen.items(), strict=True):
        live = Live.of(method, f"{method.name}.{name.replace(' ', '-')}")
        seconds = estimate(parameters)
        live.ask(parameters, inputs, hold_for=seconds if seconds > LONG_WORK else None)
        shown = picture(live.current.result) if live.current else None
        if live.current and shown:
            results[name] = live.current
            shape = list(shown.pixels.shape[:2])
        with column:
            _follow(live, name, shown, shape)
    return results if len(results) == len(chosen) else None


def _follow(live: Live[Any, Any], name: str, shown: Picture | None, shape: list[int]) -> None:
    def draw(preview: bytes | None) -> None:
        url = data_url(preview) if preview else None
        if shown is not None:
            url = frames.picture_url(shown.pixels, shown.profile)
        frames.frame(url, shape, name, f"{live.key}.frame", room=55, forming=live.forming())

    live.follow(draw)


def show_departures() -> None:
    st.subheader("Where we depart from the paper", anchor=False)
    st.markdown(departures(address.current().name))
