"""A visitor's own runs: opening, comparing, exporting, stopping and deleting them."""

import time
from collections.abc import Sequence
from functools import partial

import streamlit as st

from synthcore.core.errors import StoreError
from synthcore.media.display import fitted, for_screen
from synthcore.media.pixels import picture_of
from synthcore.runs import bundles
from synthcore.runs.ledger import Entry
from synthcore.runs.registry import METHODS
from synthcore.ui import frames, identity, modes, services
from synthcore.ui.components import data_url, photo_url
from synthcore.ui.shell import PAGES, start_afresh
from synthcore.ui.text import duration, plain

_AT_A_TIME = 12
_STATES = {"queued": "Waiting", "running": "Running", "cancelled": "Stopped", "failed": "Failed"}
_ENDS = "This ends its link, unless somebody else made the same run."
_PATIENCE = 10  # Seconds for a run to stop before it is deleted.


def own_runs() -> list[Entry]:
    """Return the runs that a page showed, but for those superseded before they ended."""
    store = services.store()
    return [
        entry
        for entry in services.ledger().entries(identity.owner())
        if entry.page in PAGES
        and (store.status(entry.run).state != "cancelled" or store.has_checkpoint(entry.run))
    ]


def comparison(entries: Sequence[Entry]) -> None:
    """Show the two ticked runs side by side, with the settings in which they differ."""
    chosen = [entry for entry in entries if st.session_state.get(f"compare.{entry.run}")]
    if len(chosen) != 2:
        st.caption("Tick two runs to compare them.")
        return
    requests = [services.store().request(entry.run) for entry in chosen]
    for column, entry, label in zip(st.columns(2), chosen, ("First", "Second"), strict=True):
        with column:
            frames.frame(*_picture(entry.run, 1000), label, f"compared.{label}", room=55)
    first, second = requests
    if first.method != second.method:
        st.caption("They are of different methods.")
        return
    rows = [
        {"Setting": control.title, "First": plain(a), "Second": plain(b)}
        for control in METHODS[first.method].parameters.controls()
        if (a := first.parameters.get(control.name)) != (b := second.parameters.get(control.name))
    ]
    if rows:
        st.table(rows, hide_index=True)
    st.caption(f"Their inputs {'are the same' if first.inputs == second.inputs else 'differ'}.")


def cards(entries: Sequence[Entry]) -> None:
    shown = st.session_state.setdefault("history.shown", _AT_A_TIME)
    grid = st.grid(4, min_column_width=220, gap="small", border=True)
    for entry in entries[:shown]:
        with grid.cell():
            _card(entry)
    if len(entries) > shown and st.button("Show more"):
        st.session_state["history.shown"] = shown + _AT_A_TIME
        st.rerun()


def delete_all() -> None:
    with st.popover("Delete all", icon=":material/delete:"):
        st.caption("This removes your runs and uploads from the server, and ends their links.")
        st.button("Delete all my runs", type="primary", on_click=_delete, args=[None])


def _card(entry: Entry) -> None:
    run_id, page, status = entry.run, PAGES[entry.page], services.store().status(entry.run)
    url = _picture(run_id, 400)[0]
    cover = f'<img src="{url}" alt="{page.title}">' if url else f"<span>{page.title}</span>"
    st.html(f'<div class="cover">{cover}</div>')
    state = _STATES.get(status.state, "Yours" if entry.role == "maker" else "From a link")
    st.markdown(
        f"**{page.title}** :small[:gray[{state}, {duration(time.time() - entry.time)} ago]]"
    )
    st.checkbox("Compare", key=f"compare.{run_id}")
    with st.container(horizontal=True, gap="xsmall"):
        if st.button("Open", f"open.{run_id}"):
            modes.open_run(run_id)
        st.download_button(
            "Export",
            partial(bundles.export, services.store(), run_id),
            f"synthcore-{run_id[:6]}.zip",
            key=f"export.{run_id}",
            on_click="ignore",
            help="A bundle for `synthcore replay`.",
        )
        with st.popover("", icon=":material/delete:", help="Delete", key=f"confirm.{run_id}"):
            own = entry.role == "maker"
            st.caption(_ENDS if own else "Only its maker can end its link.")
            st.button(
                "Delete" if own else "Take off my list",
                f"delete.{run_id}",
                on_click=_delete,
                args=[run_id],
            )


def _picture(run_id: str, side: int) -> tuple[str | None, tuple[int, int]]:
    if services.store().status(run_id).state == "done":
        return _result_picture(run_id, side)
    preview = services.store().preview(run_id)
    return data_url(preview) if preview else None, (1, 1)


@st.cache_data(max_entries=100, show_spinner=False)
def _result_picture(run_id: str, side: int) -> tuple[str | None, tuple[int, int]]:
    try:
        kind = METHODS[services.store().request(run_id).method].result
        result = services.store().get(f"run:{run_id}", kind)
        picture = getattr(result, "cover", None) or picture_of(result)
    except StoreError:
        picture = None
    if picture is None:
        return None, (1, 1)
    shape = fitted(picture.pixels.shape, side, side)
    return photo_url(for_screen(picture, shape)), shape


def _delete(run_id: str | None) -> None:
    ledger, runner, owner = services.ledger(), services.runner(), identity.owner()
    run_ids = {run_id} if run_id else {entry.run for entry in ledger.entries(owner)}
    for each in run_ids & runner.under_way():
        runner.release(each, services.visitor(), owner=owner)
        if services.store().is_cancelled(each):
            runner.wait(each, _PATIENCE)
    ledger.delete(owner, run_ids if run_id else None)
    start_afresh()  # The pages' drafts may point to what is gone.
