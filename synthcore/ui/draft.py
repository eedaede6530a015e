"""The settings that a visitor is working on, and how a URL fills them in."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from synthcore.assets.datasets import DATASETS
from synthcore.core.errors import InputError, StoreError
from synthcore.core.parameters import DEFAULT_PRESET, Parameters, from_preset
from synthcore.core.records import Record
from synthcore.runs.registry import Method
from synthcore.runs.request import Inputs, Reference, Request
from synthcore.ui.identity import owner
from synthcore.ui.live import LONG_WORK, Live
from synthcore.ui.services import ledger, store
from synthcore.ui.text import plain

P = TypeVar("P", bound=Parameters)
R = TypeVar("R", bound=Record)


class Draft(Generic[P, R]):
    """The parameters and inputs of a page's method. The widgets show it and change it."""

    def __init__(
        self, method: Method[P, R], inputs: Inputs, presets: Callable[[Inputs], Mapping[str, P]]
    ) -> None:
        self.live = Live.of(method)
        self.live.figure = False
        self.swept = Live.of(method, f"{method.name}.sweep")  # Gives way to every change.
        self.inputs = dict(inputs)
        self.preset = DEFAULT_PRESET
        self.parameters = presets(inputs)[DEFAULT_PRESET]
        self.links_opened = 0  # Widgets that hold a file or a drawing start afresh with each.
        self._presets = presets
        self._estimate: Callable[[P], float] = lambda _: 0
        self._long_from = LONG_WORK
        self._in_url: str | None = None
        self._listed: str | None = None  # The last run that was put on the visitor's list.
        self._written: set[str | None] = set()
        self._faults: tuple[list[str], P] = [], self.parameters

    @classmethod
    def open(
        cls, method: Method[P, R], inputs: Inputs, presets: Callable[[Inputs], Mapping[str, P]]
    ) -> "Draft[P, R]":
        """Return this visitor's draft, which starts from `inputs`, after reading the URL."""
        key = f"draft.{method.name}"
        if key not in st.session_state:
            st.session_state[key] = cls(method, inputs, presets)
        draft: Draft[P, R] = st.session_state[key]
        if st.session_state.get("draft") != key:  # Another page may have sent the visitor here.
            st.session_state["draft"], draft._written = key, set()
        if faults := draft._read_url():
            draft._faults = faults, draft.parameters
        with st.container():  # Always there, so that a notice does not shift the page's elements.
            faults, parameters = draft._faults  # They stay until a setting changes.
            for fault in faults if parameters is draft.parameters else ():
                st.warning(plain(fault), icon=":material/link_off:")
        return draft

    @property
    def presets(self) -> Mapping[str, P]:
        return self._presets(self.inputs)

    def reference(self, name: str) -> Reference:
        return str(self.inputs[name])

    def references(self, name: str) -> tuple[Reference, ...]:
        return tuple(self.inputs.get(name, ()))

    def change(self, **values: object) -> None:
        self.parameters = self.parameters.changed(**values)

    def drop(self, name: str) -> None:
        """Do without an optional input."""
        self.inputs.pop(name, None)

    def shuffle(self) -> None:
        self.change(seed=(self.parameters.model_dump()["seed"] + 1) % 2**32)

    def choose_preset(self, name: str) -> None:
        self.parameters = self.parameters.with_preset(from_preset(self.presets, name, {}))
        self.preset = name

    def start_over(self, inputs: Inputs) -> None:
        """Take other inputs, and the preset's values for them."""
        self.inputs = dict(inputs)
        self.parameters = self.presets[self.preset]

    def replace_input(self, name: str, reference: Reference) -> None:
        """Take another version of an input. The settings stay, if the presets do."""
        before = self.presets
        self.inputs[name] = reference
        if self.presets != before:
            self.choose_preset(self.preset)

    def run(
        self, estimate: Callable[[P], float] = lambda _: 0, *, long_from: float = LONG_WORK
    ) -> Live[P, R]:
        """Compute the draft, unless it is long work, and keep its run in the URL for a reload."""
        self._estimate, self._long_from = estimate, long_from
        if Request.of(self.live.method, self.parameters, self.inputs).id != self.live.run_id:
            self.swept.forget()
        self.live.ask(self.parameters, self.inputs, hold_for=self.hold_for(self.parameters))
        if self.live.run_id and st.query_params.to_dict() != {"run": self.live.run_id}:
            st.query_params.from_dict({"run": self.live.run_id})
        if self.live.run_id and self.live.run_id != self._listed and store().has(self.live.run_id):
            ledger().note(owner(), self.live.run_id, "guest", st.session_state["page"])
        self._in_url = self._listed = self.live.run_id or self._in_url
        self._written.add(self._in_url)
        return self.live

    def hold_for(self, parameters: P) -> float | None:
        """Return the seconds that some settings take, if they should wait for a button."""
        seconds = self._estimate(parameters)
        return seconds if self.preset == "paper" or seconds > self._long_from else None

    def forget_url(self) -> None:
        """Take the next run in the URL as a link to open, even if this draft once wrote it."""
        self._in_url, self._written = None, set()

    def _read_url(self) -> list[str]:
        """Apply `run`, a built-in input, `preset` and any parameter, and return what was wrong."""
        query = st.query_params.to_dict()
        faults = []
        for name in dict.fromkeys(
            ["run", *self.inputs, "preset", *type(self.parameters).model_fields]
        ):
            if name not in query or (name == "run" and self._is_echo(query[name])):
                continue
            try:
                if name == "run":
                    self._open_run(query[name])
                elif name in self.inputs:
                    self._open_sample(name, query[name])
                elif name == "preset":
                    self.choose_preset(query[name])
                else:
                    self.change(**{name: query[name]})
            except (InputError, StoreError) as error:
                faults.append(f"Part of this link was left out. {error}")
            if name == "run":
                self._in_url = query[name]
            else:
                del st.query_params[name]
        return faults

    def _is_echo(self, run_id: str) -> bool:
        """Tell whether the URL only repeats what we wrote. The browser's copy can lag behind."""
        return run_id == self._in_url or (run_id in self._written and not went_back())

    def _open_sample(self, name: str, sample: str) -> None:
        if sample not in DATASETS or not self.reference(name).startswith(("asset:", "run:")):
            raise InputError(f"There is no built-in {name} {sample!r:.40}.")
        self.start_over(self.inputs | {name: f"asset:{sample}"})

    def _open_run(self, run_id: str) -> None:
        request, method = store().request(run_id), self.live.method
        if request.method != method.name:
            raise StoreError("This run belongs to another page.")
        parameters = method.parameters().changed(**request.parameters)
        presets = self._presets(request.inputs)
        store().inputs(request)  # Refuses a run whose inputs are gone.
        self.inputs, self.parameters = dict(request.inputs), parameters
        self.preset = min(presets, key=lambda name: _differences(presets[name], parameters))
        self.links_opened += 1
        self.live.adopt(run_id, parameters, request.inputs)


def went_back() -> bool:
    """Tell whether the browser's Back or Forward led to this run of the script."""
    context = get_script_run_ctx()
    return context is not None and context.is_history_navigation


def _differences(preset: Parameters, parameters: Parameters) -> int:
    return len(set(parameters.with_preset(preset)) - set(parameters))
