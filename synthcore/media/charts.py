"""One look for every Plotly figure."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go


def figure(x: str | None = None, y: str | None = None, *, height: int = 420) -> go.Figure:
    """Return an empty figure. An axis without a title is hidden."""
    return go.Figure(
        layout={
            "height": height,
            "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
            "xaxis": {"title": x, "visible": x is not None},
            "yaxis": {"title": y, "visible": y is not None},
            "legend": {"orientation": "h", "yref": "container", "y": 0, "itemsizing": "constant"},
            "hovermode": "closest",
        }
    )


def label(text: str) -> str:
    """Escape a visitor's text for a legend or a hover, which read HTML and TeX."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def scale(values: Sequence[float] | np.ndarray, title: str) -> dict[str, Any]:
    """Return marker settings that colour by value. A few outliers do not set the range."""
    low, high = np.quantile(values, [0.02, 0.98])
    bar = {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0}
    return {"color": values, "colorscale": "Viridis", "cmin": low, "cmax": high, "colorbar": bar}
