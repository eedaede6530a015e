"""Which of a visitor's runs get a card, and what each says. No two cards show the same."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from synthcore.core.errors import StoreError
from synthcore.core.parameters import DEFAULT_PRESET, Parameters, nearest_preset
from synthcore.media.display import fitted, for_screen
from synthcore.media.masks.marks import Marks, Use
from synthcore.media.pictures.pixels import picture_of
from synthcore.media.pictures.writing import data_url
from synthcore.methods.completion import parameters as completion
from synthcore.methods.generator import parameters as generator
from synthcore.methods.style import parameters as style
from synthcore.methods.texture.parameters import TextureParameters
from synthcore.runs.catalogue.registry import METHODS
from synthcore.runs.storage.ledger import SERVER, Entry
from synthcore.runs.storage.request import Inputs, Request, Status
from synthcore.ui.assess import sets
from synthcore.ui.display.components import photo_url
from synthcore.ui.generate import sidebar as generate
from synthcore.ui.inputs.controls import value_label
from synthcore.ui.server import names
from synthcore.ui.state import services, tab
from synthcore.ui.state.address import PAGES
from synthcore.ui.state.caches import remembered
from synthcore.ui.texture import sidebar as texture

COVER_SIDE = 400
_PRESETS: dict[str, Callable[[Inputs], Mapping[str, Any]]] = {
    "generate": generate.presets_for,
    "complete": lambda _: completion.PRESETS,
    "texture": lambda _: texture.PAGE_PRESETS,
    "train": lambda _: generator.PRESETS,
    "style": lambda _: style.PRESETS,
    "assess": sets.presets_for,
}


@dataclass
class Card:
    entry: Entry
    request: Request
    status: Status
    sources: list[names.Source]
    linked: bool
    repeats: list[str] = field(default_factory=list)  # The runs that it stands for too.

    @property
    def run(self) -> str:
        return self.entry.run

    @property
    def name(self) -> str:
        return " + ".join(source.name for source in self.sources)

    @property
    def shown(self) -> bool:
        """A run that was superseded before it ended, or never started, has no card."""
        superseded = self.status.state == "cancelled" and not services.store().has_checkpoint(
            self.run
        )
        return self.entry.page in PAGES and not superseded

    def settings(self) -> tuple[str, list[str]]:
        """Return the nearest preset, and the settings that differ from it."""
        model = METHODS[self.request.method].parameters
        listed = _PRESETS.get(self.request.method)
        presets = listed(self.request.inputs) if listed else {DEFAULT_PRESET: model()}
        chosen: Parameters = model().changed(**self.request.parameters)
        preset = nearest_preset(presets, chosen)
        idle = set[str]()
        if isinstance(chosen, TextureParameters):
            idle = chosen.unused(self.request.inputs) - {"task"}
        return preset, [
            f"{control.title}: {value_label(control, value)}"
            for control in model.controls()
            if (value := getattr(chosen, control.name)) != getattr(presets[preset], control.name)
            and control.name not in idle
        ]

    def has_sources_of(self, other: "Card") -> bool:
        return (self.request.method, self.sources) == (other.request.method, other.sources)


def cards(most: int) -> tuple[list[Card], bool]:
    """Return the latest cards, and whether there are more."""
    found: list[Card] = []
    for card in filter(lambda card: card.shown, _all()):
        place = next((n for n, other in enumerate(found) if _repeats(card, other)), None)
        if place is None or (card.linked and found[place].linked):
            if len(found) == most:
                return found, True
            found.append(card)
        elif card.linked or (_is_blank(found[place]) and not found[place].linked):
            card.repeats = [found[place].run, *found[place].repeats]
            found[place] = card
        else:
            found[place].repeats.append(card.run)
    return found, False


def behind(card: Card) -> set[str]:
    """Return what goes when a card is deleted, so that no unseen run keeps its upload."""
    unseen = (each.run for each in _all() if not each.shown and each.has_sources_of(card))
    return {card.run, *card.repeats, *unseen}


def picture(run_id: str, side: int) -> tuple[str | None, tuple[int, int]]:
    if services.store().status(run_id).state == "done":
        return _result_picture(run_id, side)
    preview = services.store().preview(run_id)
    return data_url(preview) if preview else None, (1, 1)


def _all() -> Iterator[Card]:
    store = services.store()
    links = services.links()
    owner = tab.owner()
    for entry in services.ledger().entries(owner):
        try:
            links.check(owner, entry.run)
            request = store.request(entry.run)
            sources = names.sources(store, owner, request)
        except StoreError:  # Withdrawn, or from a newer release.
            continue
        yield Card(entry, request, store.status(entry.run), sources, links.stands(owner, entry.run))


def _repeats(card: Card, later: Card) -> bool:
    """Tell whether two runs look the same, or differ only in how far their painting had come."""
    if card.request.method != later.request.method or {card.status.state, later.status.state} != {
        "done"
    }:
        return False
    cover = picture(card.run, COVER_SIDE)[0]
    is_result = METHODS[card.request.method].page != PAGES["assess"]  # Those covers are excerpts.
    if is_result and cover and cover == picture(later.run, COVER_SIDE)[0]:
        return True
    if _is_sample(card) or _is_sample(later):
        return False
    return (
        card.has_sources_of(later)
        and card.request.parameters == later.request.parameters
        and all(
            weight == other_weight and all(a == b for a, b in zip(ours, theirs, strict=False))
            for (weight, ours), (other_weight, theirs) in zip(
                _painted(card), _painted(later), strict=True
            )
        )
    )


def _is_sample(card: Card) -> bool:
    """Tell whether even a run's marks are a sample's, and so no step of the visitor's painting."""
    known = (services.ledger().input_name(SERVER, each) for each in card.request.references)
    return None not in known


def _is_blank(card: Card) -> bool:
    """Tell whether a run only returned its photo, as one with nothing marked does."""
    return card.request.method == "complete" and not _painted(card)[0][1]


def _painted(card: Card) -> list[tuple[float, list[object]]]:
    """Return each picture's weight, and what tells its strokes apart, in their order."""
    store = services.store()
    uses = []
    for reference, kind in names.references(card.request):
        if kind in (Marks, Use):
            uses.append(
                store.get(reference, Use) if kind is Use else Use(marks=store.get(reference, Marks))
            )
    return [(use.weight, [(s.layer, s.box) for s in use.marks.stamps]) for use in uses]


@remembered(200)
def _result_picture(run_id: str, side: int) -> tuple[str | None, tuple[int, int]]:
    try:
        kind = METHODS[services.store().request(run_id).method].result
        result = services.store().get(f"run:{run_id}", kind)
        found = getattr(result, "cover", None) or picture_of(result)
    except StoreError:
        found = None
    if found is None:
        return None, (1, 1)
    shape = fitted(found.pixels.shape, side, side)
    return photo_url(for_screen(found, shape)), shape
