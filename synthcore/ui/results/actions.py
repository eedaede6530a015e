"""Download, Share, Send to and Assess. Each acts on `Live.shown`, or says why it cannot yet.

Every button carries the id of the run that it was drawn for. A click that arrives late therefore
acts on what the visitor saw, whatever the server has gone on to.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import streamlit as st

from synthcore.ui.internals import DeltaGenerator
from synthcore.ui.results import sending, sharing
from synthcore.ui.server import downloads, files
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.changes import button
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.live import Finished, Live, load_finished

_KEYS = 8  # A click is never so many results late.


def row(width: Literal["stretch", "content"] = "stretch") -> DeltaGenerator:
    return st.container(horizontal=True, width=width, key="actions")


def shuffle(draft: Draft[Any, Any], label: str = "Shuffle") -> None:
    hint = "Another random seed, with the same settings."
    button(label, draft.shuffle, icon=":material/casino:", type="primary", help=hint)


def download_and_share(live: Live[Any, Any], so_far: str | None = None) -> None:
    """`so_far` is a training that has not ended, whose last checkpoint is then given."""
    run_id = live.shown.id if live.shown else so_far
    excuse = ""
    if run_id is None:
        excuse = _excuse(live)
    with st.popover("Download", icon=":material/download:"):
        if run_id is None:
            st.html(f'<div class="files"><p>{excuse}</p></div>')
        else:
            file_links(run_id, _labels(run_id) if live.shown else files.SO_FAR)
    with st.popover("Share", icon=":material/link:"):
        sharing.dialog(run_id, excuse)


@remembered(64)
def _labels(run_id: str) -> dict[str, str]:
    return {kind: offer.label for kind, offer in files.offers(services.store(), run_id).items()}


def file_links(run_id: str, labels: Mapping[str, str]) -> None:
    links = (
        f'<a role="button" download href="{downloads.address(run_id, kind)}">{label}</a>'
        for kind, label in labels.items()
    )
    st.html(f'<div class="files">{"".join(links)}</div>')


def send_to(live: Live[Any, Any]) -> None:
    key = f"send.{address.arrival().number}"  # A result that is sent to its own page closes it.
    with st.popover("Send to", icon=":material/send:", key=key), st.container(gap="xsmall"):
        for target in sending.TARGETS:
            icon = address.PAGES[target.page].icon
            on_shown(live, target.label, target.send, icon=icon, width="stretch")
        if live.shown is None:
            st.caption(_excuse(live))


def assess(live: Live[Any, Any], act: Callable[[Finished[Any, Any]], object]) -> None:
    on_shown(live, "Assess", act, icon=address.PAGES["assess"].icon)


def on_shown(
    live: Live[Any, Any],
    label: str,
    act: Callable[[Finished[Any, Any]], object],
    *,
    able: bool = True,
    **look: Any,
) -> None:
    """Show a button that acts on the result on screen."""
    run_id = live.shown.id if live.shown else None

    def act_if_open() -> None:
        assert run_id is not None
        services.links().check(tab.owner(), run_id)
        act(load_finished(live.method, run_id))

    # Each result has its own button. Keys come round again, as Streamlit never forgets one.
    key = f"act.{label}.{run_id and live.results % _KEYS}"
    button(label, act_if_open, key=key, disabled=run_id is None or not able, **look)


def _excuse(live: Live[Any, Any]) -> str:
    if live.status.active:
        return "The result is still forming. This will be ready as soon as it is."
    return "There is no finished result on screen."
