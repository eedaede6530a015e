"""The t-SNE map and the originality scatter. Hovering, selecting and colouring need no server."""

from itertools import cycle

import numpy as np

from synthcore.ui.assess.points import Cloud
from synthcore.ui.display.components import component
from synthcore.ui.display.pictures import MADE, MORE_COLOURS, REAL, TRAINING, WARNING
from synthcore.ui.server import downloads

_MEASURES = {"Likelihood": "log_likelihood", "Originality": "originality"}
_CLASS_COLOURS = MADE, REAL, WARNING, *MORE_COLOURS, "#c23b52"


def scatters(points: Cloud) -> None:
    live = points.embedding()
    placed = live.current.result if live.current else None
    sets = [
        {"name": name, "size": size, "tint": tint, "ring": tint == WARNING}
        for (name, size), tint in zip(points.sizes, (*points.colours, TRAINING), strict=True)
    ]
    data = {
        "subject": points.subject,
        "reference": points.reference,
        "sheet": downloads.address(points.id, downloads.SPRITES),
        "aspect": points.aspect,
        "sets": sets,
        "map": placed and _short(np.concatenate([placed.images, placed.training])),
        "distances": _short(np.stack([points.values("distance"), points.values("spacing")], 1)),
        "colourings": {name: _colouring(points, name) for name in points.colourings},
    }
    component("scatters")(data=data, key="scatters")
    if placed is None:
        live.follow()


def _colouring(points: Cloud, name: str) -> dict[str, object]:
    if name in _MEASURES:
        values = points.values(_MEASURES[name])
        ends = np.quantile(values, [0.02, 0.98])  # A few outliers do not set the range.
        return {"values": _short(values), "range": _short(ends, 1)}
    if name == "Class":
        labels, of = np.unique(points.values("label"), return_inverse=True)
        tinted = zip(labels.tolist(), cycle(_CLASS_COLOURS))
        return {"groups": [{"name": n, "tint": tint} for n, tint in tinted], "of": of.tolist()}
    return {}


def _short(values: np.ndarray, decimals: int = 3) -> object:
    return np.nan_to_num(values).astype(float).round(decimals).tolist()
