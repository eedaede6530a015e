"""Automatic tuning, and the trade-off that it finds."""

from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from synthcore.media import charts
from synthcore.media.collections.collection import Collection
from synthcore.media.colours import REAL, TRAINING, WARNING
from synthcore.methods.patch_synthesis.defaults import fitted_presets
from synthcore.methods.patch_synthesis.schedule import estimate_seconds
from synthcore.runs.catalogue.registry import TUNE
from synthcore.tuning.model import Scores, Tuning, starting_from
from synthcore.ui.display import plots
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.inputs import controls
from synthcore.ui.state import tab
from synthcore.ui.state.changes import button
from synthcore.ui.state.live import Live

_TRIALS = 4, 8, 16, 32


def tuning(draft: GenerateDraft, collection: Collection) -> None:
    st.caption(
        "Tries settings around the preset, and scores each against held-out real images. The best "
        "is as likely, as new and as sharp as they are: more likelihood can just mean blur. Large "
        "dots are settings that no other beats on every count. Click one to see its images."
    )
    presets = fitted_presets(collection, draft.parameters.method)
    preset = draft.parameters.with_preset(presets[draft.preset]).changed(seed=0)
    parameters = starting_from(preset, collection)
    trials = tab.state().get("tuning.count", parameters.trials)
    keep = partial(tab.state().__setitem__, "tuning.count")
    with st.container(width=280):
        controls.choice("Trials", {n: str(n) for n in _TRIALS}, "tuning.trials", trials, keep)
    parameters = parameters.changed(trials=trials)
    seconds = 2.5 * parameters.trials * estimate_seconds(collection, parameters)
    live = Live.of(TUNE)
    live.ask(parameters, {"collection": draft.reference("collection")}, hold_for=seconds)
    if (finished := live.result_when_done()) is None:
        return
    found = finished.result
    plot, details = st.columns([3, 2], gap="medium")
    with plot:
        clicked = plots.show(_trade_off(found), f"tuning.{finished.id}", selectable=True)
    trial = found.trials[clicked[0]] if clicked else found.best
    with details:
        st.subheader("Best balance" if trial is found.best else "This trial", anchor=False)
        titles = {control.name: control.title for control in preset.controls()}
        st.markdown("  \n".join(f"{titles[k]}: **{v:g}**" for k, v in trial.parameters.items()))
        tiles([Tile(image) for image in trial.sample], columns=6, width=100)
        st.caption(f"{_scores(trial)}  \nReal images: {_scores(found.reference).lower()}")

        def adopt() -> None:
            draft.change(**preset.model_dump(exclude={"seed"}) | trial.parameters)

        button("Use these settings", adopt, type="primary")


def _scores(scores: Scores) -> str:
    return (
        f"Likelihood {scores.log_likelihood:.1f}, originality {scores.originality:.2f}, "
        f"spread {scores.spread:.2f}, sharpness {scores.sharpness:.2f}, copies {scores.copies:.0%}."
    )


def _trade_off(found: Tuning) -> go.Figure:
    trials = found.trials
    figure = charts.figure(
        "Log-likelihood (higher is more typical, or smoother)", "Originality (0 is a copy)"
    )
    figure.add_scatter(
        x=[trial.log_likelihood for trial in trials],
        y=[trial.originality for trial in trials],
        customdata=list(range(len(trials))),
        hovertext=[_scores(trial) for trial in trials],
        hoverinfo="text",
        mode="markers",
        showlegend=False,
        marker={
            **charts.scale([trial.spread for trial in trials], "Spread"),
            "size": np.where(found.unbeaten(), 15, 8),
        },
    )
    for name, scores, symbol, colour in (
        ("Best balance", found.best, "circle-open", WARNING),
        ("The preset", trials[0], "square-open", TRAINING),
        ("Real images", found.reference, "star", REAL),
    ):
        figure.add_scatter(
            x=[scores.log_likelihood],
            y=[scores.originality],
            name=name,
            mode="markers",
            hoverinfo="skip",
            marker={"symbol": symbol, "size": 23, "color": colour, "line_width": 2},
        )
    return figure
