"""Training a generator in the background, with live samples and its loss."""

from typing import TypeAlias

import streamlit as st

from synthcore.methods.texture.generator.model import Trained
from synthcore.methods.texture.generator.parameters import (
    PRESETS,
    SampleParameters,
    TrainParameters,
    estimate_seconds,
)
from synthcore.runs.examples import example_texture
from synthcore.runs.registry import SAMPLE, TRAIN
from synthcore.runs.request import Request
from synthcore.ui import actions, controls, frames, modes, painting, plots, services
from synthcore.ui.blends import Blend
from synthcore.ui.components import data_url
from synthcore.ui.draft import Draft
from synthcore.ui.live import Live
from synthcore.ui.text import show_notices
from synthcore.ui.texture import examples
from synthcore.ui.texture.sampling import generator_file

Training: TypeAlias = Live[TrainParameters, Trained]


def page() -> None:
    draft = Draft.open(TRAIN, example_texture(services.store(), "Tissue"), lambda _: PRESETS)
    blend = Blend(draft, "examples", "example")
    with st.sidebar:
        examples.sample_gallery(blend, "train", blend.take)
        blend.uploader(examples.UPLOAD_HELP, blend.take)
        controls.preset_picker(draft)
        controls.basic(draft)
        if mix := controls.section("Mix", "train.more", in_use=len(blend.pictures) > 1):
            with mix:
                blend.mixer(examples.samples())
        controls.advanced(draft)
    tools = (
        painting.toolbar(blend.surface(), examples.SAMPLING) if examples.choosing(blend) else None
    )
    left, right = st.columns([1, 2])
    with left:
        if tools:
            painting.paint(blend.surface(), tools)
        else:
            blend.show()
    live = draft.run(estimate_seconds, long_from=0)
    with right:
        live.follow(lambda preview: _progress(live, preview))
        st.caption(
            "Training goes on when you close this tab, and Your runs leads back to it. Other "
            "settings stop it and start afresh. Return to these, and it goes on where it was."
        )


def _progress(live: Training, preview: bytes | None) -> None:
    trained = live.current.result if live.current else None
    if trained is None and live.run_id and not live.held:
        trained = services.store().checkpoint(live.run_id, Trained)
        preview = services.store().preview(live.run_id)
    url = data_url(preview) if preview else None
    sample, curve = st.columns(2, wrap=trained is not None)
    with sample:
        if trained is not None and (live.current or url is None):
            url = frames.picture_url(trained.sample)
        frames.frame(url, (256, 256), "Sample" if url else "Samples appear here", "train.frame")
    if trained is None:
        with curve:
            frames.frame(None, (256, 256), "The loss appears here", "train.curve")
    elif live.run_id:
        with curve:
            plots.losses(trained.losses, "train.loss", height=330, caption=False)
        with actions.row():
            if st.button("Use this generator", type="primary", icon=":material/arrow_forward:"):
                inputs = {"generator": services.store().put(trained.generator)}
                modes.go_to(Request.of(SAMPLE, SampleParameters(), inputs))
            actions.download(generator_file(trained.generator))
            actions.share(live.run_id)
        show_notices(trained.notices)
