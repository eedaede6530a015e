"""Sampling from a ready generator: one of ours, an uploaded one, or one just trained."""

from functools import partial
from typing import TypeAlias

import streamlit as st

from synthcore.assets.textures import GENERATORS
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.pixels import Picture
from synthcore.methods.texture.generator.model import Generator
from synthcore.methods.texture.generator.parameters import SampleParameters
from synthcore.runs.examples import example_generator
from synthcore.runs.registry import SAMPLE
from synthcore.runs.request import Reference
from synthcore.ui import actions, controls, frames, results, services, sweep
from synthcore.ui.draft import Draft
from synthcore.ui.live import Finished
from synthcore.ui.tabs import lazy_tabs
from synthcore.ui.texture import examples, figures
from synthcore.ui.uploads import upload

SampleDraft: TypeAlias = Draft[SampleParameters, Picture]
Sampled: TypeAlias = Finished[SampleParameters, Picture]
_SECONDS_A_PIXEL = 8e-7
_DETAIL = 720, 1100


def page() -> None:
    inputs = {"generator": next(iter(_shipped().values()))}
    draft = Draft.open(SAMPLE, inputs, lambda _: {DEFAULT_PRESET: SampleParameters()})
    _sidebar(draft)
    shape = draft.parameters.height, draft.parameters.width
    live = draft.run(lambda chosen: chosen.height * chosen.width * _SECONDS_A_PIXEL)
    generator = services.store().get(draft.reference("generator"), Generator)
    left, right = st.columns([2, 3])
    with left:
        if (example := example_of(generator)) is not None:
            url = frames.picture_url(example.pixels, example.profile)
            frames.frame(url, example.pixels.shape, "What it learnt from", "sample.example")
        weights = sum(weight.size for weight in generator.weights.values())
        st.caption(f"A network of {weights:,} weights, trained for {generator.steps:,} steps.")
    with right:
        results.show(
            draft,
            shape,
            "Sample",
            files=lambda made: generator_file(_maker(made)),
            subject=_to_assess if live.finished and example_of(_maker(live.finished)) else None,
        )
    if (made := live.finished) is not None:
        lazy_tabs(
            "sample.tabs",
            {
                "Tiled": partial(figures.tiled, made.result, made.parameters.tile),
                "Up close": partial(_detail, made.result),
            },
            sweep=partial(sweep.show, draft, "seed", without={"width", "height"}),
        )


def example_of(generator: Generator) -> Picture | None:
    if generator.example is None:
        return None
    return Picture(pixels=generator.example, profile=generator.profile)


def _sidebar(draft: SampleDraft) -> None:
    def use(reference: Reference) -> None:
        draft.inputs["generator"] = reference

    with st.sidebar:
        chosen = next(
            (n for n, each in _shipped().items() if each == draft.inputs["generator"]), None
        )
        pictures = {name: (examples.samples()[name],) for name in GENERATORS}
        frames.gallery("Generator", "sample", pictures, chosen, lambda name: use(_shipped()[name]))
        upload(
            "Your generator",
            f"sample.file.{draft.links_opened}",
            lambda files: use(services.store().put(Generator.load(files[0]))),
            many=False,
            description="A .safetensors file from this page or from `synthcore train-generator`.",
        )
        controls.basic(draft)
        controls.advanced(draft)


def _maker(made: Sampled) -> Generator:
    return services.store().get(str(made.inputs["generator"]), Generator)


def _to_assess(made: Sampled) -> results.Subject:
    example = example_of(_maker(made))
    assert example is not None
    return example, made.result, f"Generator, seed {made.parameters.seed}"


def generator_file(generator: Generator) -> actions.Downloads:
    return {"Generator (safetensors)": ("generator.safetensors", generator.encode)}


def _detail(picture: Picture) -> None:
    st.caption("The top left corner, pixel for pixel. Any size comes from the same small network.")
    part = picture.pixels[: _DETAIL[0], : _DETAIL[1]]
    source = frames.picture_url(part, picture.profile)
    image = f'<img src="{source}" alt="Detail" style="max-width: none">'
    st.html(f'<div style="overflow-x: auto">{image}</div>')


@st.cache_resource(show_spinner=False)
def _shipped() -> dict[str, Reference]:
    return {
        name: str(example_generator(services.store(), name)["generator"]) for name in GENERATORS
    }
