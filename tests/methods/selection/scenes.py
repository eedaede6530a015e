"""A figure on drawn ground, whose shadow is known."""

from functools import cache

import numpy as np
from scipy import ndimage

import synthcore
from synthcore.assets.photos import sample_photo
from synthcore.media.pictures.pixels import resize

SHAPE = 320, 400
FOOT = 170
BODY = 150, 110
IN_THE_SHADOW = 215, 200


@cache
def figure():
    """The shuttle, as colours and as a mask, standing at `FOOT`."""
    mask = synthcore.select("shuttle", [(420, 150)], margin=0).mask
    part = np.s_[:290:2, 340:490:2]
    place = np.s_[FOOT - 145 : FOOT, 110:185]
    colours, own = np.zeros((*SHAPE, 3)), np.zeros(SHAPE, bool)
    colours[place], own[place] = sample_photo("astronaut").pixels[part], mask[part]
    return colours, own


def sand():
    grain = resize(sample_photo("gravel").pixels.reshape(512, 512, -1), *SHAPE)[..., :1]
    return (0.85 + 0.15 * grain / 128) * [205, 185, 150]


def standing_on(ground):
    colours, own = figure()
    return np.where(own[..., None], colours, ground).clip(0, 255).astype(np.uint8)


@cache
def shaded():
    """A photo, and how deep its shadow is at each pixel, from 0 to 1."""
    y, x = np.indices(SHAPE)
    height = (y - FOOT + 4) / 0.45
    cast = ndimage.map_coordinates(figure()[1] * 1.0, [FOOT - height, x - 0.9 * height], order=1)
    shade = ndimage.gaussian_filter(cast * (height >= 0), 2.5)
    return standing_on(sand() * (1 - 0.55 * shade[..., None])), shade * ~figure()[1]
