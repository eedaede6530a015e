"""One parameter across a row of results, any of which can be adopted.

Each is an ordinary run, so adopting it computes nothing. They are made one at a time.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from synthcore.core.parameters import Control, Parameters
from synthcore.media.display import fitted, for_screen
from synthcore.media.pictures.pixels import Picture, picture_of
from synthcore.media.pictures.writing import data_url
from synthcore.runs.storage.request import Request
from synthcore.ui.display import frames
from synthcore.ui.display.components import photo_url
from synthcore.ui.inputs import controls
from synthcore.ui.state import services, tab
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.changes import button
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.live import Live, load_finished

_MOST = 5
_SIDE = 480
Excerpt = Callable[[Any], Picture | None]
Row = Mapping[str, Mapping[str, Any]]  # Labels, and the changes of settings that they stand for.


def show(
    draft: Draft[Any, Any],
    first: str,
    *,
    without: Collection[str] = (),
    excerpt: Excerpt = picture_of,
) -> None:
    """Show the sweep, at first of one parameter. `excerpt` picks what to show of a result."""
    key = draft.swept.key
    offered = {
        control.name: control
        for control in draft.parameters.controls()
        if control.name not in without and control.steps
    }
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        name = st.selectbox(
            "Vary",
            list(offered),
            index=list(offered).index(first if first in offered else "seed"),
            format_func=lambda name: offered[name].title,
            key=f"{key}.name",
            width=260,
        )
        values = _values(offered[name], getattr(draft.parameters, name), f"{key}.{name}")
    st.caption(f"{offered[name].description} All other settings stay as they are.")
    row = {_label(offered[name], value): {name: value} for value in values}
    choices(draft, draft.swept, row, excerpt)


def choices(
    draft: Draft[Any, Any],
    live: Live[Any, Any],
    row: Row,
    excerpt: Excerpt,
    rank: Callable[[str], float] | None = None,
) -> None:
    """Make and show a row of results. Once all are there, they go by the `rank` of their runs."""
    if draft.live.current is None:  # The visitor's own run comes first.
        _cells(draft, live, row, excerpt, None)
        return
    settings = {label: draft.parameters.changed(**changes) for label, changes in row.items()}
    for parameters in settings.values():
        if not _is_done(_run_id(draft, parameters)):
            live.ask(parameters, draft.inputs, hold_for=draft.hold_for(parameters))
            if live.current is None:
                live.follow(partial(_cells, draft, live, row, excerpt))
                return
    live.forget()
    if rank:
        row = dict(sorted(row.items(), key=lambda item: rank(_run_id(draft, settings[item[0]]))))
    _cells(draft, live, row, excerpt, None)


def spread(steps: Sequence[Any], most: int = _MOST) -> list[Any]:
    """Return some of the steps, evenly apart, with the first and the last."""
    places = np.linspace(0, len(steps) - 1, min(most, len(steps))).round().astype(int)
    return [steps[place] for place in places]


def _values(control: Control, current: Any, key: str) -> list[Any]:
    """Let the visitor set the range. Adopting a value does not move it."""
    steps = control.steps
    if control.name == "seed":
        start = tab.state().setdefault(key, current)
        button("Other seeds", tab.state().update, {key: start + _MOST}, icon=":material/casino:")
        return [(start + more) % len(steps) for more in range(_MOST)]
    if control.choices or len(steps) <= _MOST:
        return spread(steps)
    current = steps[len(steps) // 2] if current is None else current
    nearest = int(np.abs(np.subtract(steps, current)).argmin())
    reach = min(len(steps) - 1, 2 * (_MOST - 1) if len(steps) > 8 else _MOST - 1)
    low = int(np.clip(nearest - reach // 2, 0, len(steps) - 1 - reach))
    ends = st.select_slider(
        "Range",
        steps,
        tab.state().setdefault(f"{key}.start", (steps[low], steps[low + reach])),
        format_func=controls.number,
        key=key,
        width=420,
    )
    return spread(steps[steps.index(ends[0]) : steps.index(ends[1]) + 1])


def _cells(
    draft: Draft[Any, Any], live: Live[Any, Any], row: Row, excerpt: Excerpt, preview: bytes | None
) -> None:
    last = draft.live.finished
    shape = _picture(draft, last.id, excerpt)[1] if last else (1, 1)
    grid = st.grid(max(3, len(row)), min_column_width=100 if len(row) <= 3 else 150, gap="small")
    for place, (label, changes) in enumerate(row.items()):
        parameters = draft.parameters.changed(**changes)
        run_id = _run_id(draft, parameters)
        url = None
        sides = shape
        forming = None
        if _is_done(run_id):
            url, sides = _picture(draft, run_id, excerpt)
        elif run_id == live.run_id and excerpt is picture_of:
            url = data_url(preview) if preview else None
            forming = live.forming()
        in_use = parameters == draft.parameters
        with grid.cell(), st.container(gap="xsmall"):
            key = f"{live.key}.frame.{place}"
            frames.frame(url, sides, label, key, room=45, caption="", forming=forming)
            button(
                f"**{label}** in use" if in_use else f"Use **{label}**",
                partial(draft.change, **changes),
                key=f"{live.key}.use.{place}",
                icon=":material/check:" if in_use else None,
                disabled=in_use,
                width="stretch",
            )


def _label(control: Control, value: Any) -> str:
    return f"seed {value}" if control.name == "seed" else controls.value_label(control, value)


def _run_id(draft: Draft[Any, Any], parameters: Parameters) -> str:
    return Request.of(draft.live.method, parameters, draft.inputs).id


def _is_done(run_id: str) -> bool:
    return services.store().status(run_id).state == "done"


def _picture(
    draft: Draft[Any, Any], run_id: str, excerpt: Excerpt
) -> tuple[str | None, tuple[int, int]]:
    return _cached(run_id, lambda: excerpt(load_finished(draft.live.method, run_id).result))


@remembered(100, by=1)
def _cached(run_id: str, make: Callable[[], Picture | None]) -> tuple[str | None, tuple[int, int]]:
    if (picture := make()) is None:
        return None, (1, 1)
    sides = picture.pixels.shape[:2]
    shape = fitted(sides, *np.minimum(sides, _SIDE))
    return photo_url(for_screen(picture, shape)), shape
