"""A visitor's view of one run after another: starting, superseding, following and stopping them."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from synthcore.core.errors import BusyError
from synthcore.core.parameters import Parameters
from synthcore.core.records import Record
from synthcore.runs.registry import Method
from synthcore.runs.request import Inputs, Request, Status
from synthcore.ui.identity import owner
from synthcore.ui.services import ledger, runner, start, store, visitor
from synthcore.ui.text import duration, plain

P = TypeVar("P", bound=Parameters)
R = TypeVar("R", bound=Record)
# Every poll redraws the page in the browser, so polls are few, and each waits for the run's end.
# The browser asks more often than it is answered, so that the end never falls between two polls.
_ASK_EVERY, _POLL = 0.25, 0.45  # seconds
_LONG_POLL = 2.0  # Of work that takes minutes.
_SLICE = 0.05
_GRACE = 0.4  # A new run gets this long to end, or to have a preview, before the page is drawn.
LONG_WORK = 12.0  # Seconds from which a run waits for a button.


@dataclass(frozen=True)
class Finished(Generic[P, R]):
    id: str
    parameters: P
    inputs: Inputs
    result: R
    status: Status


class Live(Generic[P, R]):
    """One place on a page that shows a method's result."""

    def __init__(self, method: Method[P, R], key: str) -> None:
        self.method, self.key = method, key
        self.run_id: str | None = None
        self.status = Status(state="cancelled")
        self.finished: Finished[P, R] | None = None  # The last result, kept until the next.
        self._asked: Request | None = None
        self._stopped = False
        self.figure = True  # Until a draft takes it as its page's own.
        self._long = False
        self._refusal = ""
        self._held: tuple[Request, float] | None = None

    @classmethod
    def of(cls, method: Method[P, R], key: str | None = None) -> "Live[P, R]":
        key = key or method.name
        live: Live[P, R] = st.session_state.setdefault(f"live.{key}", cls(method, key))
        return live

    @property
    def current(self) -> Finished[P, R] | None:
        """The result of what was last asked for, once it is there."""
        done = self.finished and self.finished.id == self.run_id and not self._held
        return self.finished if done else None

    @property
    def held(self) -> bool:
        """Whether what was last asked for waits for its button."""
        return self._held is not None

    def ask(self, parameters: P, inputs: Inputs, *, hold_for: float | None = None) -> None:
        """Supersede the last run. Long work waits for a button, beside its `hold_for` seconds."""
        request = Request.of(self.method, parameters, inputs)
        self._held, patience = None, 0.0
        if request != self._asked:
            self._long, self._refusal = hold_for is not None, ""
            if hold_for is not None and store().status(request.id).state != "done":
                self._held = request, hold_for
                self._asked = None if self.status.active else self._asked
                self.stop()
            else:
                self._start(request)
                patience = _GRACE
        self._refresh(patience)

    def adopt(self, run_id: str, parameters: P, inputs: Inputs) -> None:
        """Show a stored run as the answer to these settings, whichever release computed it."""
        self.stop()
        self.run_id, self._asked = run_id, Request.of(self.method, parameters, inputs)
        self._stopped, self._refusal = store().status(run_id).state == "cancelled", ""
        self._long = store().is_marked(run_id, "long")
        if not self.figure:
            ledger().note(owner(), run_id, "guest")
        if store().status(run_id).active:
            try:
                runner().want(run_id, visitor(), owner=owner(), long=self._long)
            except BusyError as error:
                self.run_id, self._refusal = None, str(error)

    def stop(self) -> None:
        if self.run_id is not None and not self._stopped:
            runner().release(self.run_id, visitor(), owner=owner())
            self._stopped = True

    def forget(self) -> None:
        """Stop, and take the next request as new even if it is the same."""
        self.stop()
        self._asked = None

    def follow(self, draw: Callable[[bytes | None], object] | None = None) -> None:
        """Show the status, under what `draw` makes of the latest preview, until the run ends.

        `draw` gets None when it should show `finished`.
        """
        polling, polls = self.status.active, itertools.count()
        interval = _LONG_POLL if self.method.resumable else _ASK_EVERY

        @st.fragment(run_every=interval if polling else None)
        def view() -> None:
            if polling and next(polls):  # Not when the page draws it: the rest must not wait.
                self._refresh(_POLL)
                if not self.status.active:
                    st.rerun()
            if draw is not None:
                # A stopped run's preview gives way to a result, which the page's buttons act on.
                unfinished = self.status.active or not (self.finished or self._held)
                draw(store().preview(self.run_id) if self.run_id and unfinished else None)
            with st.container(
                horizontal=True, vertical_alignment="center", key=f"status-{self.key}"
            ):
                self._status_line()

        with st.container(gap="xsmall", key=f"live-{self.key}"):
            view()

    def result_when_done(self, waiting: str = "") -> Finished[P, R] | None:
        """Return the result, or show the progress toward it."""
        if self.current is None:
            if waiting:
                st.caption(waiting)
            self.follow()
        return self.current

    def _start(self, request: Request) -> None:
        if request.id != self.run_id:
            self.stop()
        self._asked, self._held, self._stopped = request, None, False
        try:
            self.run_id, self._refusal = start(request, long=self._long, figure=self.figure), ""
        except BusyError as error:
            self.run_id, self._refusal = None, str(error)

    def _refresh(self, patience: float) -> None:
        if self.run_id is None:
            self.status = (
                Status(state="failed", error=self._refusal)
                if self._refusal
                else Status(state="cancelled")
            )
            return
        self.status = _wait(self.run_id, 0 if self._stopped else patience)
        if self._stopped and self.status.active:  # It goes on for another visitor.
            self.status = self.status.model_copy(update={"state": "cancelled"})
        if self.status.state == "done" and (not self.finished or self.finished.id != self.run_id):
            self.finished = load_finished(self.method, self.run_id)

    def _status_line(self) -> None:
        status = self.status
        if self._held:
            request, seconds = self._held
            self._button("Run", "play_arrow", self._start, request, type="primary")
            st.caption(f"These settings take about {duration(max(1, seconds))} on two CPU cores.")
        elif status.active:
            st.progress(min(1.0, status.fraction), status.stage or "Waiting for the engine")
            self._button("Stop", "stop", self.stop, type="tertiary")
        elif status.state == "done":
            with st.container(key=f"shows-{self.run_id}" if self.key == self.method.name else None):
                network = getattr(self.finished and self.finished.result, "network", "")
                means = status.device + f", with {network}" * bool(network)
                st.caption(f"Made in {duration(status.seconds)} on {means}.")
        elif self._asked is not None:
            if self._refusal:
                st.warning(plain(self._refusal), icon=":material/hourglass_top:")
            elif status.state == "failed":
                st.error(plain(status.error), icon=":material/error:")
            else:
                st.caption("Stopped.", width="content")
            label = "Resume" if self.method.resumable and not self._refusal else "Run again"
            self._button(label, "replay", self._start, self._asked, type="tertiary")

    def _button(
        self, label: str, icon: str, act: Callable[..., None], *args: Any, **look: Any
    ) -> None:
        if st.button(label, icon=f":material/{icon}:", key=f"{self.key}.{icon}", **look):
            act(*args)
            st.rerun()


def _wait(run_id: str, patience: float) -> Status:
    """Wait for a run's end, and give way to the visitor's next change."""
    until = time.monotonic() + patience
    while (status := runner().wait(run_id, min(patience, _SLICE))).active:
        if time.monotonic() >= until:
            break
        st.session_state.get("page")  # Streamlit interrupts a script when it reads the state.
    return status


def load_finished(method: Method[P, R], run_id: str) -> Finished[P, R]:
    request = store().request(run_id)
    return Finished(
        run_id,
        method.parameters().changed(**request.parameters),
        request.inputs,
        store().get(f"run:{run_id}", method.result),
        store().status(run_id),
    )
