"""Making a result another page's input."""

from dataclasses import dataclass
from typing import Any

from synthcore.assessment.single.model import ImageParameters, NamedPicture
from synthcore.media.pictures.pixels import Picture, picture_of
from synthcore.runs.catalogue.registry import ASSESS_IMAGES
from synthcore.runs.storage.request import Inputs, Reference, Request
from synthcore.ui.server import names
from synthcore.ui.state import address, services, tab
from synthcore.ui.state.live import Finished

Subject = tuple[Picture, Picture, str]  # To assess: an example, a result, and the result's name.
MOST_ASSESSED = 6


@dataclass(frozen=True)
class Target:
    label: str
    page: str
    slot: str  # The key of the page's uploader.
    method: str = ""

    def send(self, made: Finished[Any, Any]) -> None:
        gifts = {self.slot: as_input(made)}
        address.go(address.Arrival(self.page, method=self.method, gifts=gifts))


TARGETS = (
    Target("Remove objects", "complete", "complete-photo"),
    Target("Recompose", "recompose", "recompose-photo"),
    Target("Style, as the photo", "style", "style-content"),
    Target("Style, as the style", "style", "style-styles"),
    Target("Textures", "texture", "texture-examples"),
    Target("Generator, to train on", "generator", "train-examples", "train"),
)


def as_input(made: Finished[Any, Any]) -> Reference:
    """Store a result's picture on its own, so that a link to what follows reveals no more."""
    picture = picture_of(made.result)
    assert picture is not None
    return services.bring(picture, names.file_stem(services.store(), tab.owner(), made.id))


def assess_picture(made: Finished[Any, Any], example: Picture, picture: Picture, name: str) -> None:
    """Go to a result's scores. It joins the visitor's table, if that is of the same example."""
    store = services.store()
    draft = tab.state().get(f"draft.{ASSESS_IMAGES.name}")
    reference = store.put(example)
    image = store.put(NamedPicture(name=name, picture=picture))
    _name_after_its_source(reference, made)
    rows = draft.references("images") if draft and draft.inputs.get("example") == reference else ()
    images = tuple(dict.fromkeys((*rows, image)))
    if len(images) > MOST_ASSESSED:
        images = images[1:]
        tab.say("The table was full, so its first image made room. Your runs has the last table.")
    inputs: Inputs = {"example": reference, "images": images}
    address.start_and_open(Request.of(ASSESS_IMAGES, ImageParameters(), inputs))


def _name_after_its_source(example: Reference, made: Finished[Any, Any]) -> None:
    """It was cut or scaled from one of the run's inputs. Of a mix, it may be any."""
    store = services.store()
    ledger = services.ledger()
    owner = tab.owner()
    mix = made.inputs.get("styles") or made.inputs.get("examples") or ()
    if len(mix) <= 1 and not ledger.input_name(owner, example):
        sources = names.sources(store, owner, store.request(made.id))
        source = services.source(mix[0], Picture) if mix else sources[0]
        ledger.name_input(owner, example, source.name)
