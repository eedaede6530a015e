"""Clicks on the photo. Each is a run, and waits for the photo's survey, which is one too."""

from typing import Any

import streamlit as st

from synthcore.media.masks.marks import Marks
from synthcore.methods.selection.model import SelectParameters, SurveyParameters
from synthcore.runs.catalogue.openings import click_inputs
from synthcore.runs.catalogue.registry import SELECT, SURVEY
from synthcore.ui.inputs.surface import Edit, Surface
from synthcore.ui.state import services, tab
from synthcore.ui.state.live import Live
from synthcore.ui.text import plain


def look_ahead(surface: Surface) -> None:
    """Start on the photo's survey, so that the first click finds it done."""
    Live.of(SURVEY).ask(SurveyParameters(), {"photo": surface.photo()}, grace=0)


def answer(surface: Surface) -> Live[Any, Any] | None:
    """Carry out the clicks whose runs have ended, and return the run that the next waits for."""
    selecting = Live.of(SELECT)
    while edit := surface.waiting:
        live = _latest_run(surface, edit)
        if live.status.active:
            return live
        made = live.current if live.status.state == "done" else None
        if made is None:
            tab.say(f"Nothing was selected. {plain(live.fault)}", "error")
        elif edit.larger and _same(made.result, surface.marks()):
            tab.say(
                f"There is no {'larger' if edit.larger > 0 else 'smaller'} selection here.", "info"
            )
            made = None
        surface.settle(made.result if made else None)
        selecting.clear()
    selecting.clear()  # Its click may have been undone.
    return None


def show_status(selecting: Live[Any, Any] | None) -> None:
    """Show the run that a click waits for, or why no click can work."""
    survey = Live.of(SURVEY)
    if selecting:
        selecting.follow()
    elif survey.status.state == "failed":
        st.caption(f"Clicks cannot select, but the brush works. {plain(survey.fault)}")


def _same(first: Marks, second: Marks) -> bool:
    return services.store().put(first) == services.store().put(second)


def _latest_run(surface: Surface, edit: Edit) -> Live[Any, Any]:
    survey = Live.of(SURVEY)
    selecting = Live.of(SELECT)
    store = services.store()
    if tab.state().get("complete.click") is not edit:
        tab.state()["complete.click"] = edit
        if not survey.status.active:  # If it failed or was evicted, a new click tries again.
            survey.forget()
    look_ahead(surface)
    if survey.status.state != "done":
        return survey
    assert edit.click is not None
    inputs = click_inputs(
        surface.photo(), str(survey.run_id), store.put(surface.marks()), store.put(edit.click)
    )
    shadows = edit.shadows and edit.click.layer == "hole"
    selecting.ask(SelectParameters(shadows=shadows, larger=edit.larger), inputs)
    return selecting
