"""The paper's figures, computed on the visitor's own result."""

import numpy as np
import streamlit as st
from PIL import ImageColor

from synthcore.media.collections.fitting import is_large
from synthcore.media.collections.sheets import enlarge
from synthcore.media.colours import MADE, MORE_COLOURS, TRAINING
from synthcore.media.pictures.pixels import to_channels, to_float, with_channel_axis
from synthcore.methods.patch_synthesis.result import Generated
from synthcore.methods.patch_synthesis.schedule import estimate_seconds
from synthcore.runs.catalogue.registry import GENERATE
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.generate.result import View
from synthcore.ui.state.live import LONG_WORK, Live

_PAIRS = 30
_DONOR_COLOURS = (MADE, *MORE_COLOURS[:5])


def nearest_pairs(view: View) -> None:
    """Figure 10."""
    st.caption(
        "Each result, framed in violet, beside its closest training image. Under the result is the "
        "distance between the two. Under the training image is the distance to its own closest "
        "neighbour. A copy would have a much smaller first number."
    )
    result = view.result
    first = view.chosen // _PAIRS * _PAIRS
    tiles(
        [
            (
                Tile(result.images[i], f"{result.distances[i]:.2f}", MADE),
                Tile(
                    view.examples.images[result.nearest[i]], f"{result.spacings[i]:.2f}", TRAINING
                ),
            )
            for i in range(first, min(first + _PAIRS, len(result.images)))
        ],
        width=220 if is_large(view.examples.shape) else 150,
    )


def variations(view: View) -> None:
    """Figures 10 and 13."""
    st.caption(
        "The chosen result, made again and again from the same start. Only the random draws differ."
    )
    if varied := _vary(view):
        width = 130 if is_large(view.examples.shape) else 80
        tiles([*view.origin(), *view.seed(), *map(Tile, varied.images)], width=width)


def layers(view: View) -> None:
    """Figure 11."""
    st.caption(
        "Each layer doubles the size and draws training patches that fit. "
        "The first row is the chosen result. The others start from the same seed."
    )
    runs = [(view.result, view.chosen)]
    if varied := _vary(view):
        runs += [(varied, row) for row in range(3) if row != view.chosen][:2]
    stages = [level[row] for result, row in runs for level in (*result.layers, result.images)]
    columns = len(view.result.layers) + 1
    tiles([Tile(s, f"{s.shape[1]}×{s.shape[0]}") for s in stages], columns=columns, width=150)


def sources(view: View) -> None:
    """Figure 14."""
    result = view.result
    size = view.result.patch_size
    image = result.images[view.chosen]
    origins = result.patch_origins[view.chosen]
    # Blank patches are the same in every training image, so only those that show something count.
    detail = np.array([image[y : y + size, x : x + size].std() for y, x in result.patch_corners])
    shows = detail >= 0.05 * detail.max()
    donors, giver, counts = np.unique(origins[shows, 0], return_inverse=True, return_counts=True)
    order = np.argsort(-np.bincount(giver, detail[shows]), kind="stable")
    st.caption(
        f"The last pass put down {shows.sum()} patches that show something, from {len(donors)} "
        "different training images. Above are those that gave the most, with what they gave. "
        "Below is where it went."
    )
    captions = {donors[n]: f"{counts[n]} patch{'es' * bool(counts[n] > 1)}" for n in order}
    _donors(view, captions, shows)


def parts(view: View) -> None:
    st.caption(
        "Above are the training images that the chosen result is made of, with what each gave. "
        "Below is where it went. A part may have been given other colours on the way."
    )
    origins = view.result.patch_origins[view.chosen]
    donors, counts = np.unique(origins[:, 0], return_counts=True)
    order = np.argsort(-counts, kind="stable")
    shares = {donors[n]: f"{counts[n] / len(origins):.0%} of the pixels" for n in order}
    _donors(view, shares, np.ones(len(origins), bool))


def _donors(view: View, captions: dict[int, str], shows: np.ndarray) -> None:
    """Show the first few donors above what they gave, of the patches that `shows` marks."""
    result = view.result
    size = view.result.patch_size
    image = result.images[view.chosen]
    origins = result.patch_origins[view.chosen]
    above = []
    below = []
    everything = []
    for (index, caption), colour in zip(captions.items(), _DONOR_COLOURS, strict=False):
        own = shows & (origins[:, 0] == index)
        donor = view.examples.images[index]
        above.append(Tile(_outlined(donor, [(origins[own, 1:], colour)], size), caption))
        below.append(Tile(_outlined(image, [(result.patch_corners[own], colour)], size, dim=0.25)))
        everything.append((result.patch_corners[own], colour))
    above.append(Tile(_outlined(image, everything, size), "All"))
    below.append(Tile(image, "Result", MADE))
    tiles(above + below, columns=len(above), width=150)


def _vary(view: View) -> Generated | None:
    parameters = view.made.parameters
    count = 12 if is_large(view.examples.shape) or parameters.method == "parts" else 31
    parameters = parameters.changed(count=count, vary=parameters.vary or view.chosen + 1)
    seconds = estimate_seconds(view.examples, parameters)
    live = Live.of(GENERATE, "variations")
    live.ask(parameters, view.made.inputs, hold_for=seconds if seconds > LONG_WORK else None)
    finished = live.result_when_done()
    return finished.result if finished else None


def _outlined(
    image: np.ndarray, marks: list[tuple[np.ndarray, str]], size: int, dim: float = 1.0
) -> np.ndarray:
    """Enlarge an image, outline sets of patches in their colours, and dim what lies outside."""
    zoom = max(2, 256 // max(image.shape[:2]))
    pixels = enlarge(to_channels(to_float(with_channel_axis(image)), 3), zoom)
    drawn = pixels * dim
    for corners, colour in marks:
        inside = np.zeros(pixels.shape[:2], bool)
        for top, left in corners * zoom:
            inside[top : top + size * zoom, left : left + size * zoom] = True
        core = np.pad(inside, 2)
        core = core[4:, 4:] & core[:-4, :-4] & core[4:, :-4] & core[:-4, 4:]
        tint = np.array(ImageColor.getrgb(colour)) / 255
        drawn[inside] = 0.8 * pixels[inside] + 0.2 * tint
        drawn[inside & ~core] = tint
    return drawn
