"""A result beside the plain ways to change a shape, and the pieces that it is made of."""

from typing import TypeAlias

import numpy as np
import streamlit as st

from synthcore.media.display import fitted, for_screen, tinted
from synthcore.media.masks.marks import Box
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.recompose.parameters import RecomposeParameters
from synthcore.methods.recompose.result import Recomposed
from synthcore.ui.display.pictures import Tile, tiles
from synthcore.ui.state import services
from synthcore.ui.state.live import Finished

Made: TypeAlias = Finished[RecomposeParameters, Recomposed]
_SIDE = 560
_KEPT = "#3ddc84"


def comparison(made: Made) -> None:
    photo = _photo(made)
    shape = fitted(made.result.image.shape, _SIDE, _SIDE)
    height, width = photo.pixels.shape[:2]
    high, wide = fitted(shape, height, width)
    middle = Box((height - high) // 2, (width - wide) // 2, high, wide)
    cells = [
        Tile(for_screen(photo, shape, middle), "Cropped"),
        Tile(for_screen(photo, shape), "Squeezed"),
        Tile(for_screen(made.result.picture, shape), "Recomposed"),
    ]
    tiles(cells, columns=3, width=shape[1] * 3 // 4)


def pieces(made: Made) -> None:
    result = made.result
    photo = _photo(made)
    before = for_screen(photo, fitted(photo.pixels.shape, _SIDE, _SIDE))
    shape = fitted(result.image.shape, _SIDE, _SIDE)
    after = for_screen(result.picture, shape)
    kept = tinted(before, _nearest(result.kept, before.shape), _KEPT, 0.45)
    labels = _nearest(result.labels, shape)
    to_result = np.divide(result.image.shape[:2], shape)
    to_before = np.divide(before.shape[:2], photo.pixels.shape[:2]) / result.scale
    for number, label in enumerate(np.unique(labels)):
        colour = f"hsv({number * 137 % 360},80%,100%)"
        sources = (np.argwhere(labels == label) * to_result + result.offsets[label]) * to_before
        used = np.zeros(before.shape[:2], bool)
        for shift in np.ndindex(2, 2):  # The two pictures differ in scale, which would leave gaps.
            used[*(sources.astype(int) + shift).clip(0, np.subtract(used.shape, 1)).T] = True
        before = tinted(before, used, colour, 0.35)
        after = tinted(after, labels == label, colour, 0.35)
    cells = [Tile(kept, "Kept whole"), Tile(before, "In the photo"), Tile(after, "In the result")]
    tiles(cells, columns=3, width=420)
    st.caption(
        "Each colour is one piece. The method is in none of the four papers. It joins patch "
        "synthesis from coarse to fine, optimal transport and graph cuts, after GPNN and GPDM."
    )


def _photo(made: Made) -> Picture:
    return services.store().get(str(made.inputs["photo"]), Picture)


def _nearest(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    rows, columns = (np.arange(shape[n]) * values.shape[n] // shape[n] for n in (0, 1))
    return values[rows][:, columns]
