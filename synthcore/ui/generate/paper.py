"""Ren et al.'s method, step by step on the visitor's images, and as it was printed."""

from functools import partial

import numpy as np
import streamlit as st

from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.colours import MADE, TRAINING
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.patch_synthesis.defaults import fitted_presets
from synthcore.methods.patch_synthesis.schedule import estimate_seconds
from synthcore.runs.catalogue.openings import assess_preset
from synthcore.runs.catalogue.registry import ASSESS, GENERATE
from synthcore.runs.storage.request import Reference
from synthcore.ui.assess.paper import three_scores
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.generate import figures
from synthcore.ui.generate.result import View, excerpt
from synthcore.ui.generate.sidebar import GenerateDraft
from synthcore.ui.paper import comparison, steps
from synthcore.ui.paper.steps import Step
from synthcore.ui.state import services
from synthcore.ui.state.live import Live

_FEW = 4


def how_it_works(view: View) -> None:
    if view.result.method == "parts":
        st.caption(
            "Your images were built from whole parts, by a method of our own. These steps show "
            "the paper's small patches on the same collection."
        )
        patches = fitted_presets(view.examples, "patches")[DEFAULT_PRESET].changed(count=_FEW)
        live = Live.of(GENERATE, "generate.steps")
        live.ask(patches, {"collection": view.made.inputs["collection"]})
        if (made := live.result_when_done()) is None:
            return
        view = View(made, view.examples, 0)
    steps.show(
        Step(
            "Collect pairs of patches",
            "Each training image is halved again and again. For every place $i$ and layer, the "
            "dictionaries $D_{LR}$ and $D_{HR}$ hold its patch before and after a doubling.",
            "",
            partial(steps.pyramid, Picture(pixels=_nearest(view))),
        ),
        Step(
            "Start from a seed",
            "A few pixels $Y$ fix the overall shape. The paper takes them from a test image.",
            "",
            lambda: tiles([*view.origin(), *view.seed()], columns=3, width=150),
        ),
        Step(
            "Draw a patch for each place",
            "A training patch $j$ is likely if its small version fits the layer before, and its "
            "large one fits the image $X$ so far. The draw is random, so the image is new.",
            r"\begin{aligned} T(j) \propto \exp\Big( & -\tfrac1h \|Q_{i/2} Y - D_{LR}(j)\|^2 \\ "
            r"& -\tfrac\rho2 \|R_i X + u_i - D_{HR}(j)\|^2 \Big) \qquad (9) \end{aligned}",
            partial(figures.sources, view),
        ),
        Step(
            "Merge the patches",
            "The image is the best compromise between the drawn patches $z_i$ and shrinking back "
            "to $Y$. The multipliers $u_i$ remember what was missed, and the grid shifts for the "
            "next draw.",
            r"\begin{aligned} X &= \arg\min_X \tfrac\lambda2 \|HX - Y\|^2 + "
            r"\tfrac\rho2 \sum_i \|R_i X - z_i + u_i\|^2 & (5) \\ "
            r"u_i &\leftarrow u_i + R_i X - z_i & (6) \end{aligned}",
            partial(_last_doubling, view),
        ),
        Step(
            "Double again",
            "Each layer's result is the next one's $Y$, until the image has its full size "
            "(algorithm 2).",
            "",
            partial(figures.layers, view),
        ),
    )


def compare(draft: GenerateDraft, view: View) -> None:
    shown = view.made.parameters
    chosen = comparison.settings(draft, shown)
    printed = fitted_presets(view.examples, "patches")["paper"]
    chosen[comparison.PRINTED] = shown.with_preset(printed).changed(method="patches")
    estimate = partial(estimate_seconds, view.examples)
    if made := comparison.side_by_side(GENERATE, chosen, view.made.inputs, estimate, excerpt):
        sets: tuple[Reference, ...] = tuple(
            services.derive(each.result.as_collection(name), each.id) for name, each in made.items()
        )
        live = Live.of(ASSESS, "generate.scores")
        inputs = {"training": view.made.inputs["collection"], "sets": sets}
        live.ask(assess_preset(view.examples).changed(memoriser=False), inputs)
        if scored := live.result_when_done("Scoring both."):
            three_scores(scored)
    comparison.show_departures()


def _nearest(view: View) -> np.ndarray:
    return view.examples.images[view.result.nearest[view.chosen]]


def _last_doubling(view: View) -> None:
    before = Tile(view.result.layers[-1][view.chosen], "The layer before", TRAINING)
    tiles([before, Tile(view.result.images[view.chosen], "Merged", MADE)], columns=2, width=200)
