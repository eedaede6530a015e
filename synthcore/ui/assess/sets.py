"""The sets to compare: runs, uploads, and the example that the page opens on."""

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TypeAlias

import streamlit as st

from synthcore.assessment.impostors import IMPOSTORS
from synthcore.assessment.parameters import AssessParameters
from synthcore.assessment.result import Comparison
from synthcore.core.errors import InputError, SynthcoreError
from synthcore.core.parameters import DEFAULT_PRESET
from synthcore.media.collections.collection import Collection
from synthcore.media.collections.reading import read_collection
from synthcore.media.sources import File
from synthcore.methods.patch_synthesis.parameters import GenerateParameters
from synthcore.runs.catalogue.openings import (
    DIGITS_TO_ASSESS,
    MNIST,
    assess_preset,
    example_assessment,
    example_set,
    generate_presets,
    set_from_run,
)
from synthcore.runs.catalogue.registry import ASSESS, GENERATE
from synthcore.runs.storage.request import Inputs, Reference, Request
from synthcore.runs.storage.store import RunStore
from synthcore.ui.inputs import controls
from synthcore.ui.inputs.collections import collection_picker, drop_unknown_label, origin
from synthcore.ui.inputs.uploads import upload
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.caches import remembered
from synthcore.ui.state.draft import Draft
from synthcore.ui.state.ending import PageEnd
from synthcore.ui.state.live import Live
from synthcore.ui.text import plain

AssessDraft: TypeAlias = Draft[AssessParameters, Comparison]
_RECENT = 12
_MOST_SETS = 6
_IMAGES_A_SECOND = 10


def remember(run_id: str) -> None:
    """Note a finished synthesis, so that this visitor can pick it for a comparison."""
    recent = tab.state().setdefault("recent runs", {})
    if run_id not in recent:
        recent[run_id] = _name_of(run_id)
    while len(recent) > _RECENT:
        del recent[next(iter(recent))]


def _name_of(run_id: str) -> str:
    """Name a synthesis by its collection, its nearest preset, and the settings that differ."""
    request = services.store().request(run_id)
    collection = services.collection(str(request.inputs["collection"]))
    chosen = GenerateParameters().changed(**request.parameters)

    def changes(preset: GenerateParameters) -> list[str]:
        return [
            f"{control.title.lower()} {controls.value_label(control, value)}"
            for control in chosen.controls()
            if (value := getattr(chosen, control.name)) != getattr(preset, control.name)
            and control.name not in ("label", "count")
        ]

    presets = {name: changes(each) for name, each in generate_presets(collection).items()}
    nearest = min(presets, key=lambda name: len(presets[name]))
    label = [] if chosen.label is None else [f"class {chosen.label}"]
    preset = [] if nearest == DEFAULT_PRESET else [f"{nearest} preset"]
    return ", ".join(
        [collection.name, *label, f"{chosen.count:,} images", *preset, *presets[nearest]]
    )


def assess_run(run_id: str) -> None:
    """Go to the assessment of a synthesis."""
    store = services.store()
    training = store.request(run_id).inputs["collection"]
    inputs = {"training": training, "sets": (set_from_run(store, run_id, _name_of(run_id)),)}
    address.start_and_open(Request.of(ASSESS, presets_for(inputs)[DEFAULT_PRESET], inputs))


def open_draft() -> AssessDraft:
    """Return the visitor's comparison. The first one is of digits that we make."""
    draft = Draft.open(ASSESS, {"training": MNIST}, presets_for)
    if draft.reference("training") != MNIST:
        draft.put(sets=_sets(draft))
    if "sets" not in draft.inputs:
        digits = Live.of(GENERATE, "example")
        digits.ask(DIGITS_TO_ASSESS, {"collection": MNIST})
        if (made := digits.result_when_done("Making some digits to assess.")) is None:
            raise PageEnd
        draft.put(**_opening(services.store().home, made.id))
    return draft


@remembered(1)
def _opening(home: Path, digits_run: str) -> Inputs:
    return example_assessment(RunStore(home), digits_run)


def sidebar(draft: AssessDraft) -> None:
    with st.sidebar:
        collection_picker(draft, "training", "Training images", partial(_change_training, draft))
        training = services.collection(draft.reference("training"))
        names = {reference: services.collection(reference).name for reference in _sets(draft)}
        controls.removable("Sets to compare", names, lambda reference: _remove(draft, reference))
        _class_picker(draft, training)
        if len(_sets(draft)) < _MOST_SETS:
            _add_upload(draft, training)
            _add_run(draft)
            _add_impostor(draft, set(names.values()))
        controls.basic(draft, without={"label"})
        controls.advanced(draft)


def presets_for(inputs: Inputs) -> Mapping[str, AssessParameters]:
    return {DEFAULT_PRESET: assess_preset(services.collection(str(inputs["training"])))}


def seconds(draft: AssessDraft, parameters: AssessParameters) -> float:
    """Return how long feature scores would take. The other scores never wait for a button."""
    sizes = [len(services.collection(each).images) for each in _sets(draft)]
    sizes += [max(sizes, default=parameters.limit)] * (parameters.reference + parameters.memoriser)
    sizes.append(len(services.collection(draft.reference("training")).images))
    images = sum(min(size, parameters.feature_images) for size in sizes)
    return parameters.features * images / _IMAGES_A_SECOND


def _change_training(draft: AssessDraft, training: Reference) -> None:
    """Sets belong to their training images. They are put aside, and come back with them."""
    aside = tab.state().setdefault("assess.aside", {})
    aside[origin(draft.reference("training"))] = _sets(draft)
    if _sets(draft) and origin(training) != origin(draft.reference("training")):
        tab.say("Your sets are put aside until you return to their training images.")
    draft.put(sets=aside.get(origin(training), ()))
    draft.replace_input("training", training)


def _sets(draft: AssessDraft) -> tuple[Reference, ...]:
    return draft.references("sets")


def _add(draft: AssessDraft, reference: Reference) -> None:
    draft.put(sets=tuple(dict.fromkeys((*_sets(draft), reference))))


def _remove(draft: AssessDraft, reference: Reference) -> None:
    draft.put(sets=tuple(other for other in _sets(draft) if other != reference))


def _class_picker(draft: AssessDraft, training: Collection) -> None:
    drop_unknown_label(draft, training)
    if training.labelled and not all(services.collection(s).labelled for s in _sets(draft)):
        key = f"assess.label.{draft.reference('training')}"
        st.selectbox(
            "Class of unlabelled images",
            training.classes,
            placeholder="That of the nearest image",
            **controls.bound(
                key, draft.parameters.label, lambda label: draft.change(label=label), index=None
            ),
        )


def _add_upload(draft: AssessDraft, training: Collection) -> None:
    def take(files: list[File]) -> None:
        _add(draft, services.store().put(read_collection(files, like=training)))

    upload(
        "Add images from any generator",
        "assess-sets",
        take,
        many=True,
        description="Images, a zip, .npy, .npz or IDX. Folders named as the classes give labels.",
    )


def _add_impostor(draft: AssessDraft, present: set[str]) -> None:
    def take(name: str | None) -> None:
        if name:
            _add(draft, example_set(services.store(), name, draft.reference("training")))

    if names := [name for name in IMPOSTORS if name not in present]:
        about = "Each fakes its images from the training set in another way."
        unchosen = controls.bound("assess.impostor", None, take, default=None)
        st.pills("Add a cheat", names, help=about, **unchosen)


def _add_run(draft: AssessDraft) -> None:
    recent = dict(reversed(tab.state().get("recent runs", {}).items()))

    def take(text: str | None) -> None:
        try:
            _add(draft, _run_as_set(text or ""))
        except SynthcoreError as error:
            tab.state()["assess.run.fault"] = str(error)

    st.selectbox(
        "Add a run",
        list(recent),
        format_func=lambda run_id: recent.get(run_id, run_id),
        accept_new_options=True,
        placeholder="Yours, or paste a link",
        **controls.bound("assess.run", None, take, index=None),
    )
    if fault := tab.state().pop("assess.run.fault", None):
        st.error(plain(fault), icon=":material/error:")


def _run_as_set(text: str) -> Reference:
    store = services.store()
    found = re.search(r"\b([0-9a-f]{32})\b(?:&key=(\w+))?", text)
    if found is None:
        raise InputError("That is not the link of a run.")
    run_id, key = found.groups("")
    if (
        services.request(run_id, key).method != GENERATE.name
        or store.status(run_id).state != "done"
    ):
        raise InputError("That run is not a finished set of images.")
    return set_from_run(store, run_id, _name_of(run_id))
