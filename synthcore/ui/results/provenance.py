"""A map of where each part of a result came from: every place in a source has its own colour."""

from collections.abc import Sequence

import numpy as np
import streamlit as st
from PIL import Image

from synthcore.media.display import fitted, for_screen
from synthcore.media.pictures.pixels import LUMA, Picture
from synthcore.ui.display import frames

_SIDE = 512


def show(
    sources: Sequence[Picture], noun: str, result: Picture, places: np.ndarray, key: str
) -> None:
    """`places` holds a source's number, row and column over the result, or −1 where none."""
    shapes = np.array([source.pixels.shape[:2] for source in sources])
    left, right = st.columns(2)
    with left:
        for number, source in enumerate(sources):
            shape = fitted(shapes[number], _SIDE, _SIDE)
            spots = np.indices(shape).transpose(1, 2, 0) / shape
            legend = _over(source, _colours(np.full(shape, number), spots, len(sources)))
            room = 55 / len(sources)
            frames.frame(frames.picture_url(legend), shape, noun, f"{key}.{number}", room=room)
    with right:
        shape = fitted(result.pixels.shape, _SIDE, _SIDE)
        rows, columns = (
            np.arange(n) * side // n for n, side in zip(shape, places.shape, strict=False)
        )
        places = places[rows][:, columns]
        colours = _colours(places[..., 0], places[..., 1:] / shapes[places[..., 0]], len(sources))
        colours[places[..., 0] < 0] = 150
        frames.frame(frames.picture_url(_over(result, colours)), shape, "Result", key, room=55)


def _colours(source: np.ndarray, spots: np.ndarray, count: int) -> np.ndarray:
    """Hue goes round a source's centre, within its own part of the wheel, and grows outward."""
    down, along = (spots - 0.5).transpose(2, 0, 1)
    turn = np.arctan2(down, along) / (2 * np.pi) + 0.5
    hue = turn if count == 1 else (source + 1.2 * np.abs(turn - 0.5)) / count
    channels = hue, (0.1 + 1.5 * np.hypot(down, along)).clip(0, 0.85), np.ones_like(hue)
    planes = [Image.fromarray((255 * plane.clip(0, 1)).astype(np.uint8)) for plane in channels]
    return np.array(Image.merge("HSV", planes).convert("RGB"))


def _over(picture: Picture, colours: np.ndarray) -> np.ndarray:
    grey = for_screen(picture, (colours.shape[0], colours.shape[1])) @ LUMA / 255
    return (colours * (0.45 + 0.55 * grey[..., None])).astype(np.uint8)
