"""He and Sun's method, step by step on the visitor's photo, and as it was printed."""

from functools import partial

import numpy as np
import streamlit as st

from synthcore.media.pictures.pixels import Picture
from synthcore.methods.completion.seam_energy import seam_energy
from synthcore.runs.catalogue.registry import COMPLETE
from synthcore.ui.complete import figures
from synthcore.ui.complete.editor import Editor, Filled
from synthcore.ui.paper import comparison, steps
from synthcore.ui.paper.steps import Step
from synthcore.ui.state import services


def how_it_works(filled: Filled) -> None:
    steps.show(
        Step(
            "Take the region around the hole",
            "What lies under the hole is erased. The fill is copied from a region three times "
            "its size.",
            "",
            partial(_region, filled),
        ),
        Step(
            "Match the known patches",
            r"Each 8×8 patch $P$ finds the most similar one that is more than $\tau$ away. Only "
            "the offset to it is kept. Most patches agree on very few offsets.",
            r"\mathbf s(\mathbf x) = \arg\min_{|\mathbf s| > \tau} "
            r"\|P(\mathbf x + \mathbf s) - P(\mathbf x)\|^2 \qquad (1)",
            partial(figures.sparsity, filled),
        ),
        Step(
            "Find the dominant offsets",
            "The offsets are counted. The $K$ highest peaks of the smoothed histogram say "
            "how the photo repeats itself.",
            r"h(u, v) = \sum_{\mathbf x} \delta\big(\mathbf s(\mathbf x) = (u, v)\big) \qquad (2)",
            partial(figures.histogram, filled),
        ),
        Step(
            "Give each pixel one of them",
            r"Graph cuts choose the label of each pixel. Neighbours $\mathbf x, \mathbf x'$ with "
            "labels $a, b$ make a seam, which is cheap where the two shifted photos agree. The sum "
            "over all seams is equation 3.",
            r"\begin{aligned} E_s(a, b) = {} & \|I(\mathbf x + \mathbf s_a) - "
            r"I(\mathbf x + \mathbf s_b)\|^2 \\ + {} & \|I(\mathbf x' + \mathbf s_a) - "
            r"I(\mathbf x' + \mathbf s_b)\|^2 \qquad (4) \end{aligned}",
            partial(figures.label_map, filled),
        ),
        Step(
            "Hide the seams",
            "Poisson fusion keeps each piece's gradients, and takes its brightness from what "
            "lies around it.",
            "",
            partial(figures.before_fusion, filled),
        ),
    )


def compare(editor: Editor, filled: Filled) -> None:
    chosen = comparison.settings(editor.draft, filled.parameters)
    chosen[comparison.PRINTED] = chosen[comparison.PRINTED].changed(variant=0)
    made = comparison.side_by_side(COMPLETE, chosen, filled.inputs, editor.seconds, figures.excerpt)
    if made:
        rows = [
            {
                "Fill": name,
                "Energy, equation 3": f"{seam_energy(each.result):,.0f}",
                "Offsets used": sum(_offsets_used(fill.labels) for fill in each.result.fills),
            }
            for name, each in made.items()
        ]
        st.table(rows, hide_index=True)
        st.caption(
            "The energy is taken on the stitched pixels at full size, with values from 0 to 255. "
            "The paper finds that a lower one need not look better (its figure 11)."
        )
    comparison.show_departures()


def _offsets_used(labels: np.ndarray) -> int:
    return len(np.unique(labels[labels > 0]))


def _region(filled: Filled) -> None:
    result = filled.result
    fill = result.fills[0]
    erased = result.image.copy()
    rows, columns = np.nonzero(fill.labels)
    erased[rows + fill.corner[0], (columns + fill.corner[1]) % erased.shape[1]] = 0
    named = {"What is known": Picture(pixels=erased, profile=result.profile)}
    if not filled.parameters.extend:
        named = {"Photo": services.store().get(str(filled.inputs["photo"]), Picture)} | named
    steps.pictures(named, figures.around(result, 1.0))
