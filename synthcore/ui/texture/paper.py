"""Houdard et al.'s two algorithms, step by step on the visitor's example, and as printed."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import streamlit as st

from synthcore.assessment.single.model import ImageParameters, NamedPicture
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.colours import MADE, TRAINING
from synthcore.media.display import for_screen
from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.generator import parameters as training
from synthcore.methods.generator.model import Generator, Trained
from synthcore.runs.catalogue.registry import ASSESS_IMAGES, TEXTURE, TRAIN
from synthcore.runs.storage.request import Inputs
from synthcore.ui.assess import images
from synthcore.ui.assess.points import PatchPoints
from synthcore.ui.display import plots
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.display.thumbnails import example_of
from synthcore.ui.inputs.blends import Blend
from synthcore.ui.paper import comparison, steps
from synthcore.ui.paper.steps import Step
from synthcore.ui.state import services
from synthcore.ui.state.live import Live
from synthcore.ui.texture import figures, sidebar
from synthcore.ui.texture.draft import TextureDraft
from synthcore.ui.texture.result import Made

_PAPERS_SIDE = 128  # Of its figure 2.
_PAIRS = 8
_USE_BINS = 24
_SEMI_DUAL = (
    r"\begin{aligned} f(\varphi, u) = {} & \frac1n \sum_i \min_j "
    r"\big[\tfrac12 \|P_i u - y_j\|^2 - \varphi_j\big] \\ "
    r"+ {} & \frac1m \sum_j \varphi_j \qquad (14) \end{aligned}"
)


def how_textures_work(made: Made) -> None:
    result = made.result
    if result.reason:
        st.caption(result.reason)
    if result.structure or made.parameters.task == "tile":
        st.caption(
            "Your result is a quilt of large pieces, which is not this paper's method. These "
            "steps show the paper's loss at work on the same example."
        )
        task = "inpaint" if made.parameters.task == "inpaint" else "synthesize"
        optimised = made.parameters.changed(task=task, structure=0, width=256, height=256)
        live = Live.of(TEXTURE, "texture.steps")
        live.ask(optimised, _examples(made.inputs))
        if (finished := live.result_when_done()) is None:
            return
        made = finished
    example = Picture(pixels=made.result.examples[0], profile=made.result.profile)
    steps.show(
        Step(
            "Collect the example's patches",
            "The example is halved again and again. At each scale its $m$ patches $y_j$, of 4×4 "
            "pixels, are the distribution to reach.",
            "",
            partial(steps.pyramid, example),
        ),
        Step(
            "Match each patch, at a price",
            r"Each patch $P_i u$ of the new image takes the example's patch that is closest, once "
            r"its bonus $\varphi_j$ is taken off.",
            r"j_i = \arg\min_j \tfrac12 \|P_i u - y_j\|^2 - \varphi_j \qquad (10)",
            partial(_matched_patches, made, example),
        ),
        Step(
            "Adjust the prices",
            "A patch that is taken too seldom gets a larger bonus, and one that is taken too "
            "often a smaller. When all are taken evenly, the matching is the optimal transport.",
            r"\varphi_j \leftarrow \varphi_j + \eta \Big(\frac1m - "
            r"\frac{\#\{i : j_i = j\}}{n}\Big) \qquad (6)",
            partial(_use, made, example),
        ),
        Step(
            "Move the image toward its matches",
            "A step down the gradient (equation 9) mixes the image with the mean of its matched "
            "patches. It lowers the cost of the transport:",
            _SEMI_DUAL,
            partial(plots.losses, made.result.losses, "texture.loss", height=320),
        ),
        Step(
            "Do so at every scale",
            "The loss is the sum over the scales $l$. Algorithm 1 repeats steps 2 to 4 on all of "
            "them at once. Our route adds them one by one.",
            r"\mathcal L(u) = \sum_l \max_\varphi f_l(\varphi, u_l) \qquad (13)",
            partial(figures.stages, made),
        ),
    )


def compare_textures(draft: TextureDraft, blend: Blend, made: Made) -> None:
    shown = made.parameters
    if shown.task != "inpaint":
        st.caption(f"Both grow {_PAPERS_SIDE}×{_PAPERS_SIDE} pixels from an example of that size.")
        shown = shown.changed(task="synthesize", width=_PAPERS_SIDE, height=_PAPERS_SIDE)
    small = {"example_size": _PAPERS_SIDE, "full_resolution": False}
    chosen = {
        name: each.changed(**small) for name, each in comparison.settings(draft, shown).items()
    }
    chosen[comparison.PRINTED] = chosen[comparison.PRINTED].changed(matching="transport")
    estimate = partial(sidebar.seconds, blend)
    if both := comparison.side_by_side(TEXTURE, chosen, _examples(made.inputs), estimate):
        printed = both[comparison.PRINTED].result
        example = Picture(pixels=printed.examples[0], profile=printed.profile)
        _scores(example, {name: each.result.picture for name, each in both.items()}, made.id)
    comparison.show_departures()


def how_generators_work(generator: Generator, sample: Picture, losses: np.ndarray | None) -> None:
    if generator.pieces:
        st.caption(
            "This generator joins pieces of its example, which is our idea. In the paper a network "
            "paints every pixel from noise. Both are trained on the loss below."
        )
    example = example_of(generator)
    named = {"Example": example, "Sample": sample} if example else {"Sample": sample}
    steps.show(
        Step(
            "Collect the example's patches",
            "At each scale, the example's 4×4 patches $y_j$ are the distribution to reach.",
            "",
            partial(steps.pyramid, example or sample),
        ),
        Step(
            "Paint an image from noise",
            r"A convolutional network $g_\theta$ turns noise $z$ into an image. Its patches have "
            r"a distribution $\mu_\theta$, over all places and all noise.",
            r"\mu_\theta = \frac1n \sum_i (P_i \circ g_\theta)_\# \zeta \qquad (16)",
            partial(steps.pyramid, sample),
        ),
        Step(
            "Price the example's patches",
            r"Stochastic ascent on fresh images finds the bonuses $\varphi$ at which every patch "
            "of the example is taken equally often. This transport is semi-discrete: from a "
            "density to a finite set.",
            _SEMI_DUAL,
            partial(steps.pictures, named, _corner(named)),
        ),
        Step(
            "Move the weights",
            "Adam lowers the expected cost, summed over the scales. Steps 2 to 4 are algorithm 2.",
            r"L(\theta) = \sum_l \max_\varphi \mathbf E_z\big[f_l(\varphi, g_\theta(z)_l)\big] "
            r"\qquad (22)",
            partial(_training, generator, losses),
        ),
        Step(
            "Make any amount",
            "The network is convolutional, so more noise gives more texture, in one pass.",
            "",
            partial(steps.pictures, {"Sample": sample}),
        ),
    )


def compare_generators(generator: Generator, run_id: str) -> None:
    """Train again on the example that a generator holds, once by each route."""
    if (example := example_of(generator)) is None:
        st.caption("This generator holds no example to train another on.")
    else:
        printed = training.PRESETS["paper"]
        small = printed.changed(**training.SMALL)
        st.caption(
            f"Both are trained anew, on this generator's example at {small.example_size}×"
            f"{small.example_size} pixels. Algorithm 2 takes {small.steps:,} steps on images of "
            f"{small.crop}×{small.crop}. The paper's {printed.steps:,} at {printed.crop}×"
            f"{printed.crop} took 30 hours on a GPU."
        )
        inputs = {"examples": (services.derive(example, run_id),)}
        ours = training.PRESETS[DEFAULT_PRESET].changed(
            route="pieces" if generator.pieces else "fast",
            example_size=small.example_size,
            crop=small.crop,
        )
        chosen = {comparison.OURS: ours, comparison.PRINTED: small}

        def sample_of(trained: Trained) -> Picture:
            return Picture(pixels=trained.sample, profile=trained.generator.profile)

        estimate = partial(training.estimate_seconds, math.prod(example.pixels.shape[:2]))
        if both := comparison.side_by_side(TRAIN, chosen, inputs, estimate, sample_of):
            learnt_from = example_of(both[comparison.PRINTED].result.generator) or example
            samples = {name: sample_of(each.result) for name, each in both.items()}
            _scores(learnt_from, samples, run_id)
    comparison.show_departures()


def _examples(inputs: Inputs) -> Inputs:
    """Leave out the maps and layouts, which the paper has not."""
    return {name: inputs[name] for name in ("examples", "uses") if name in inputs}


def _scores(example: Picture, made: Mapping[str, Picture], run_id: str) -> None:
    named = (NamedPicture(name=name, picture=picture) for name, picture in made.items())
    inputs: Inputs = {
        "example": services.derive(example, run_id),
        "images": tuple(services.derive(each, run_id) for each in named),
    }
    live = Live.of(ASSESS_IMAGES, "texture.scores")
    live.ask(ImageParameters(), inputs)
    if scored := live.result_when_done("Scoring both."):
        images.score_table(PatchPoints(scored))


def _matched_patches(made: Made, example: Picture) -> None:
    st.caption("Patches of the result, framed in violet, each beside its match in the example.")
    side = made.parameters.patch
    sources = made.result.sources
    fits = (sources[..., 0] == 0) & (sources[..., 1:] + side <= example.pixels.shape[:2]).all(2)
    places = np.argwhere(fits[: len(fits) - side + 1, : fits.shape[1] - side + 1])
    pairs = []
    for row, column in np.random.default_rng(0).permutation(places[:: len(places) // 999 + 1])[
        :_PAIRS
    ]:
        own = for_screen(made.result.picture, (side, side), Box(row, column, side, side))
        top, left = sources[row, column, 1:]
        match = for_screen(example, (side, side), Box(top, left, side, side))
        pairs.append((Tile(own, frame=MADE), Tile(match, frame=TRAINING)))
    tiles(pairs, columns=4, width=130)


def _use(made: Made, example: Picture) -> None:
    st.caption("Mid-grey is a part's fair share of the result. Brighter is more.")
    sources = made.result.sources
    rows, columns = sources[sources[..., 0] == 0][:, 1:].T
    height, width = example.pixels.shape[:2]
    bins = _USE_BINS, max(1, min(4 * _USE_BINS, round(_USE_BINS * width / height)))
    counts = np.histogram2d(rows, columns, bins, [(0, height), (0, width)])[0]
    shares = (counts / max(2 * counts.mean(), 1e-9)).clip(0, 1)
    steps.pictures({"Example": example, "How often each part was taken": Picture(pixels=shares)})


def _corner(named: Mapping[str, Picture]) -> Box:
    side = min(64, *(min(picture.pixels.shape[:2]) for picture in named.values()))
    return Box(0, 0, side, side)


def _training(generator: Generator, losses: np.ndarray | None) -> None:
    if losses is not None:
        plots.losses(losses, "steps.loss", height=300, caption=False)
    weights = sum(weight.size for weight in generator.weights.values())
    st.caption(f"This generator's {weights:,} weights took {generator.steps:,} steps.")
