"""Training a generator in the background, with live samples and its loss."""

from functools import partial
from typing import TypeAlias

import streamlit as st

from synthcore.media.pictures.pixels import Picture
from synthcore.media.pictures.writing import data_url
from synthcore.methods.generator.model import Trained
from synthcore.methods.generator.parameters import (
    PRESETS,
    SampleParameters,
    TrainParameters,
    estimate_seconds,
)
from synthcore.runs.catalogue.openings import example_texture
from synthcore.runs.catalogue.registry import SAMPLE, TRAIN
from synthcore.runs.storage.request import Reference, Request
from synthcore.ui.display import frames
from synthcore.ui.display.tabs import lazy_tabs
from synthcore.ui.inputs import controls, painting
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.paper import steps
from synthcore.ui.results import actions
from synthcore.ui.server import curves, files, names
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.changes import button
from synthcore.ui.state.live import Live
from synthcore.ui.text import show_notices
from synthcore.ui.texture import exemplar, paper

Training: TypeAlias = Live[TrainParameters, Trained]
_SHAPE = 256, 256
_ROUTES = {
    "pieces": "From pieces is our own idea. The paper's generator is the one from noise.",
    "fast": "From noise is the paper's kind of generator, with our quicker training.",
    "paper": "This is the paper's kind of generator, trained by its algorithm 2.",
}


def page() -> None:
    inputs = example_texture(services.store(), "Tissue")
    draft = exemplar.ExampleDraft.open(TRAIN, inputs, lambda _: PRESETS)
    blend = Blend(draft, "examples", "example")
    with st.sidebar:
        blend.slot(exemplar.samples(), exemplar.UPLOAD_HELP)
        controls.preset_picker(draft)
        controls.basic(draft)
        st.caption(_ROUTES[draft.parameters.route])
        shown = exemplar.light_switch(blend)
        paints = exemplar.choosing(blend)
        if mix := controls.section("Mix", "train.more", in_use=len(blend.pictures) > 1):
            with mix:
                blend.mixer(exemplar.samples())
        controls.advanced(draft, without=shown)
    left, right = st.columns(2 if paints else [1, 2])
    with left:
        if paints:
            painting.paint(blend.surface(), exemplar.SAMPLING)
        else:
            blend.show()
    live = draft.run(partial(estimate_seconds, blend.pixels()), long_from=0)
    with right:
        with st.container(key="result"):
            live.follow(partial(_progress, live, Request.of(TRAIN, draft.parameters, draft.inputs)))
        st.caption(
            "Training goes on when you close this tab, and Your runs leads back to it. Other "
            "settings stop it and start afresh. Return to these, and it goes on where it was. "
            "Whoever gets the generator gets the part of the example that is sampled."
        )

    if made := live.current:
        trained = made.result
        sample = Picture(pixels=trained.sample, profile=trained.generator.profile)
        lazy_tabs(
            "train.tabs",
            {"Sample": partial(steps.pictures, {"After the last step": sample})},
            steps=partial(paper.how_generators_work, trained.generator, sample, trained.losses),
            compare=partial(paper.compare_generators, trained.generator, made.id),
        )


def just_trained() -> Reference | None:
    """Return the generator of the training that this visitor finished last, in this tab."""
    store = services.store()
    run_id = Live.of(TRAIN).run_id
    known, generator = tab.state().get("train.last", (None, None))
    if run_id and run_id != known and store.has(run_id) and store.status(run_id).state == "done":
        generator = _brought(run_id)
        tab.state()["train.last"] = run_id, generator
    return generator if generator and store.holds(generator) else None


def _progress(live: Training, request: Request, preview: bytes | None) -> None:
    """Show a training as far as it has come. What is saved or shared is that far too."""
    trained = live.current.result if live.current else None
    if trained is None:
        trained = services.store().checkpoint(live.run_id or request.id, Trained)
    sample = data_url(preview) if preview else None
    curve = None
    if trained is not None:
        sample = sample or frames.picture_url(trained.sample)
        curve = data_url(curves.losses(trained.losses), "svg+xml")
    left, right = st.columns(2, wrap=False)
    with left:
        note = live.note(True) if sample else ""
        frames.frame(sample, _SHAPE, "Sample", "train.frame", note=note, forming=live.forming())
    with right:
        frames.frame(curve, _SHAPE, "Transport loss", "train.curve", forming=live.forming("loss"))
    if trained and not live.current and not live.status.active:
        steps_done = f"{trained.generator.steps:,} of {request.parameters['steps']:,} steps"
        st.caption(f"This training got through {steps_done}, and goes on from there.")
    if live.run_id and (trained or live.status.active):
        with actions.row():
            look = {"type": "primary", "icon": ":material/arrow_forward:"}
            button("Use this generator", _use, live.run_id, key=live.run_id, **look)
            actions.download_and_share(live, so_far=live.run_id)
        show_notices(trained.notices if trained else ())


def _use(run_id: str) -> None:
    inputs = {"generator": _brought(run_id)}
    address.start_and_open(Request.of(SAMPLE, SampleParameters(), inputs))


def _brought(run_id: str) -> Reference:
    store = services.store()
    trained = files.result_of(store, run_id)
    assert isinstance(trained, Trained)
    name = names.file_stem(store, tab.owner(), run_id).removesuffix("-generator")
    return services.bring(trained.generator, name)
