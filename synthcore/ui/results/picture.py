"""A method's picture as it forms, over the row of what can be done with it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from synthcore.ui.results import actions, sending
from synthcore.ui.results.forming import forming
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.live import Finished
from synthcore.ui.text import show_notices


def show(
    draft: Draft[Any, Any],
    shape: Sequence[int],
    label: str,
    *,
    random: bool = True,
    subject: Callable[[Finished[Any, Any]], sending.Subject] | None = None,
) -> None:
    """`random` offers Shuffle, and a `subject` offers Assess."""
    live = draft.live
    with st.container(key="result", gap="xsmall"):
        forming(live, shape, label)
        with actions.row():
            if random:
                actions.shuffle(draft)
            actions.download_and_share(live)
            actions.send_to(live)
            if subject is not None:
                actions.assess(live, lambda made: sending.assess_picture(made, *subject(made)))
    show_notices(getattr(live.finished and live.finished.result, "notices", ()))
