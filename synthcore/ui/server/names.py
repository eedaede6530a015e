"""What a visitor calls a run's inputs, and so its files. Nobody sees another's file names."""

import re
from dataclasses import dataclass

from synthcore.assessment.single.model import NamedPicture
from synthcore.assets.datasets import TITLES
from synthcore.core.records import Record
from synthcore.examples.maps import MaterialMap
from synthcore.media.collections.collection import Collection
from synthcore.media.masks.marks import Marks, Use
from synthcore.methods.texture.result import Layout
from synthcore.runs.catalogue.registry import METHODS
from synthcore.runs.storage.ledger import SERVER, Ledger
from synthcore.runs.storage.request import Reference, Request
from synthcore.runs.storage.store import RunStore

_OUTCOMES = {
    "complete": "removed",
    "recompose": "recomposed",
    "generate": "generated",
    "train": "generator",
    "sample": "generator",
    "assess": "assessment",
    "assess-images": "assessment",
}
_LONGEST_STEM = 60
SHARED = "Shared picture"


@dataclass(frozen=True)
class Source:
    """An input that a visitor chose: a picture, a collection or a generator."""

    reference: Reference
    kind: type[Record]
    name: str
    built_in: bool


def source(store: RunStore, owner: str, reference: Reference, kind: type[Record]) -> Source:
    if title := TITLES.get(reference.removeprefix("asset:")):
        return Source(reference, kind, title, True)
    own, ours = (Ledger(store).input_name(each, reference) for each in (owner, SERVER))
    name = own or ours
    if not name and kind in (Collection, NamedPicture, MaterialMap):  # These carry their names.
        name = str(getattr(store.get(reference, kind), "name", ""))
    unnamed = SHARED if own is None else "Your picture"
    return Source(reference, kind, name or unnamed, ours is not None)


def references(request: Request) -> list[tuple[Reference, type[Record]]]:
    """Return a request's inputs with their types, in the order in which the method lists them."""
    return [
        (reference, kind)
        for name, kind in METHODS[request.method].inputs.items()
        for value in [request.inputs.get(name, ())]
        for reference in ((value,) if isinstance(value, str) else value)
    ]


def sources(store: RunStore, owner: str, request: Request) -> list[Source]:
    chosen = (each for each in references(request) if each[1] not in (Marks, Use, Layout))
    return [source(store, owner, *each) for each in chosen]


def file_stem(store: RunStore, owner: str, run_id: str) -> str:
    """Name a run after its first input and its method: `beach-removed`."""
    request = store.request(run_id)
    first = next((each.name for each in sources(store, owner, request)), "")
    bare = re.sub(r"\.[A-Za-z]\w{0,11}(?=$| \()", "", first)
    stem = re.sub(r"[^\w-]+", "-", bare).strip("-")[-_LONGEST_STEM:]
    outcome = f"-{_OUTCOMES.get(request.method, request.method)}"
    return (stem.removesuffix(outcome) or "synthcore") + outcome
