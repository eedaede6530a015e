"""The paper's figures, on the visitor's own photo and style."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from synthcore.media import charts
from synthcore.media.colours import MADE, REAL, TRAINING, WARNING
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.style.parameters import ProbeParameters, estimate_seconds
from synthcore.methods.style.result import TERMS, Probed
from synthcore.runs.catalogue.registry import NEURAL_BLEND, NEURAL_MATCH, STYLE, Method
from synthcore.ui.display import frames, plots
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.results import provenance
from synthcore.ui.results.forming import side_by_side
from synthcore.ui.state import tab
from synthcore.ui.state.live import Live
from synthcore.ui.style.inputs import LONG_WORK
from synthcore.ui.style.result import Painted

_CROP = 600
_MARK = 0.14  # The side of the mark on a chosen place, as a share of the picture's mean side.


def tabs(made: Painted) -> dict[str, Callable[[], object]]:
    shown: dict[str, Callable[[], object]] = {"Coarse to fine": partial(levels, made)}
    if min(made.result.image.shape[:2]) > 2 * _CROP:
        shown = {"At full size": partial(close_up, made)} | shown
    if made.result.likes is not None:
        shown["Like to like"] = partial(likes, made)
    if made.result.sources.size:
        shown["Where it came from"] = partial(origins, made)
    if "content" in made.inputs:
        shown |= {"Matching": partial(matching, made), "Blending": partial(blending, made)}
    return shown | {"Without patches": partial(beside_gram, made)}


def levels(made: Painted) -> None:
    st.caption("Each level starts from the one before. The small ones settle shapes and colours.")
    frames.stages(made.result.stages)


def close_up(made: Painted) -> None:
    st.caption("Click the picture. The detail is the style's own pixels.")
    picture = made.result.picture
    left, right = st.columns(2)
    sides = np.array(picture.pixels.shape[:2])
    top, start = (np.array(_place()) * sides - _CROP / 2).clip(0, sides - _CROP).astype(int)
    with left:
        box = *((top, start) / sides).tolist(), *(_CROP / sides).tolist()
        url = frames.picture_url(made.result.stages[-1])
        frames.frame(url, sides.tolist(), "Whole", "style.whole", box=box, on_click=_choose)
    with right:
        crop = picture.pixels[top : top + _CROP, start : start + _CROP]
        frames.frame(frames.picture_url(crop), crop.shape, "Detail", "style.detail")


def likes(made: Painted) -> None:
    places = made.result.likes
    confidence = made.result.confidence
    assert places is not None
    assert confidence is not None
    st.caption(
        "Each part has the colour of the place in the style that shows the same kind of thing, "
        f"by DINOv2. Grey has no counterpart: {(confidence == 0).mean():.0%} of this photo."
    )
    styles = [Picture(pixels=style) for style in made.result.styles]
    places = np.where(confidence[..., None] > 0, places, -1)
    provenance.show(styles, "Style", made.result.picture, places, "style.likes")


def origins(made: Painted) -> None:
    st.caption("Each part of the result has the colour of the place in the style that it took.")
    styles = [Picture(pixels=style) for style in made.result.styles]
    provenance.show(styles, "Style", made.result.picture, made.result.sources, "style.origins")


def energy(made: Painted) -> None:
    st.caption(
        "The distance from the style, from the photo and from smooth. Each level starts anew."
    )
    chart = charts.figure("Step", "Energy")
    result = made.result
    starts = np.flatnonzero(np.diff(result.levels)) + 1
    steps = np.insert(np.arange(len(result.levels)) + 1.0, starts, np.nan)  # Breaks the lines.
    for name, values, colour in zip(TERMS, result.energies.T, (MADE, REAL, WARNING), strict=True):
        line = np.insert(values, starts, np.nan)
        chart.add_scatter(x=steps, y=line, name=name.capitalize(), mode="lines", line_color=colour)
    for start, stage in zip([0, *starts], result.stages, strict=True):
        chart.add_vline(
            start + 0.5,
            line={"color": TRAINING, "width": 1, "dash": "dot"},
            annotation_text=f"{stage.shape[1]}×{stage.shape[0]}",
        )
    plots.show(chart, "style.energy")


def matching(made: Painted) -> None:
    """Figure 3."""
    st.caption(
        "Click the photo. Pixels and early layers find a patch that merely looks alike. "
        "The middle layers, which the method uses, find the same kind of thing if there is one."
    )
    _experiment(made, NEURAL_MATCH)


def blending(made: Painted) -> None:
    """Figure 4."""
    st.caption(
        "Click the photo. The mean of two patches' pixels shows both, as ghosts. "
        "The mean of their features is turned back into one shape."
    )
    _experiment(made, NEURAL_BLEND)


def beside_gram(made: Painted) -> None:
    """Figures 6 and 7."""
    st.caption(
        "Gatys's Gram matrices ask only for the style's overall statistics. "
        "Patches also ask that each small part be one that the style has."
    )
    names = {"mrf": "Patches", "gram": "Gram"}
    ours = made.parameters.loss
    other = made.parameters.changed(
        loss="gram" if ours == "mrf" else "mrf", size=made.parameters.solved_size
    )
    live = Live.of(STYLE, "style.other")
    seconds = estimate_seconds(math.prod(made.result.stages[-1].shape[:2]), other)
    live.ask(other, made.inputs, hold_for=seconds if seconds > LONG_WORK else None)
    side_by_side(made.result.picture, names[ours], live, names[other.loss])


def _place() -> tuple[float, float]:
    place: tuple[float, float] = tab.state().get("style.place", (0.4, 0.4))
    return place


def _choose(*place: float) -> None:
    tab.state()["style.place"] = tuple(round(share, 2) for share in place)


def _experiment(made: Painted, method: Method[ProbeParameters, Probed]) -> None:
    down, along = _place()
    photo = str(made.inputs["content"])
    style = made.inputs["styles"][0]
    live = Live.of(method)
    chosen = ProbeParameters(down=down, along=along, network=made.parameters.network)
    live.ask(chosen, {"content": photo, "style": style})

    left, right = st.columns([1, 2])
    with left:
        height, width = _MARK * np.sqrt(np.prod(shape := made.result.image.shape[:2])) / shape
        box = down - height / 2, along - width / 2, height, width
        frames.stored(photo, "Photo", f"{method.name}.photo", room=50, box=box, on_click=_choose)
    with right:
        if done := live.result_when_done():
            tiles(
                [Tile(pixels, name) for name, pixels in done.result.pictures.items()],
                columns=3,
                width=170,
            )
