"""Selection from end to end: a survey of the photo, and the clicks that change its marks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from synthcore.core.progress import Progress, Step
from synthcore.media.masks.marks import Layer, Marks, Place, Prompt, Stamp
from synthcore.media.pictures.pixels import Picture
from synthcore.methods.selection.model import Click, SelectParameters, Survey, SurveyParameters
from synthcore.methods.selection.segmenter import TOUCHING
from synthcore.methods.selection.stamps import Stamper
from synthcore.methods.selection.surveys import surveyed

_SAME_PLACE = 0.08  # Of an object's side.


def survey(parameters: SurveyParameters, photo: Picture) -> Progress[Survey]:
    yield Step(0, "Looking at the photo")
    return surveyed(photo, for_shadows=parameters.shadows)


def select(
    parameters: SelectParameters,
    photo: Picture,
    survey: Survey,
    marks: Marks,
    clicks: Sequence[Click],
) -> Progress[Marks]:
    """Return marks as some clicks leave them. A click on what is selected adds nothing."""
    if not survey.embedding:  # It was stored before SAM.
        survey = surveyed(photo, for_shadows=parameters.shadows)
    stamper = Stamper(photo, survey, parameters)
    for done, click in enumerate(clicks):
        yield Step(done / len(clicks), "Selecting")
        place = click.prompt.places[0]
        if click.subtract:
            stamps = list(_subtracted(stamper, marks, click))
        elif parameters.larger and any(_is_of(stamp, click) for stamp in marks.stamps):
            stamps = list(_stepped(stamper, marks, click, parameters.larger))
        elif click.prompt.box or not _is_selected(marks, place, click.layer):
            stamps = [*marks.stamps, *_added(stamper, marks, click, parameters.larger)]
        else:
            continue
        marks = Marks(notices=marks.notices).adding(*stamps)
    return marks


def _added(stamper: Stamper, marks: Marks, click: Click, larger: int) -> Iterator[Stamp | None]:
    """Yield a new thing and its shadow. What was excluded from any thing stays excluded."""
    earlier = [s.prompt for s in marks.stamps if s.prompt and s.layer == click.layer]
    unwanted = dict.fromkeys(place for each in (*earlier, click.prompt) for place in each.exclude)
    unwanted.pop(click.prompt.places[0], None)
    prompt = Prompt(places=click.prompt.places, larger=larger)
    thing = stamper.thing(prompt, click.layer)
    for place in unwanted:
        if thing and thing.covers(place):
            prompt = prompt.excluding(place)
            thing = stamper.thing(prompt, click.layer)
    yield thing
    shadow = thing and stamper.shadow(prompt, click.layer)
    if shadow and not any(map(shadow.covers, unwanted)):
        yield shadow


def _subtracted(stamper: Stamper, marks: Marks, click: Click) -> Iterator[Stamp | None]:
    """Take back a whole thing at its own click, and elsewhere a part, a shadow or a patch."""
    place = click.prompt.places[0]
    hit = [s for s in marks.stamps if s.layer == click.layer and s.covers(place)]
    things = [stamp for stamp in hit if not stamp.shadow]
    gone = {s.prompt.places for s in things if s.prompt and _takes_back(s, place)}
    for stamp in marks.stamps:
        if stamp.prompt and stamp.layer == click.layer and stamp.prompt.places in gone:
            continue
        if stamp not in (things or hit):
            yield stamp
        elif stamp.prompt is None:
            yield _without_patch(stamp, place)
        elif not stamp.shadow:
            yield stamper.thing(stamp.prompt.excluding(place), click.layer)


def _stepped(stamper: Stamper, marks: Marks, click: Click, steps: int) -> Iterator[Stamp | None]:
    """Give the thing of an earlier click another size, if it has one."""
    old = next(stamp for stamp in marks.stamps if _is_of(stamp, click))
    assert old.prompt is not None
    prompt = old.prompt.model_copy(update={"larger": old.prompt.larger + steps})
    new = stamper.thing(prompt, click.layer)
    if new is None or np.array_equal(new.pixels, old.pixels):
        yield from marks.stamps
        return
    for stamp in marks.stamps:
        if stamp is old:
            yield from (new, stamper.shadow(prompt, click.layer))
        elif not _is_of(stamp, click):
            yield stamp


def _is_of(stamp: Stamp, click: Click) -> bool:
    places = stamp.prompt and stamp.prompt.places
    return stamp.layer == click.layer and places == click.prompt.places


def _is_selected(marks: Marks, place: Place, layer: Layer) -> bool:
    covering = [s for s in marks.stamps if s.layer in (layer, None) and s.covers(place)]
    return bool(covering and covering[-1].prompt and not covering[-1].shadow)


def _takes_back(stamp: Stamp, place: Place) -> bool:
    """Tell whether a place is where the stamp was clicked."""
    reach = _SAME_PLACE * math.sqrt(stamp.box.height * stamp.box.width)
    places = stamp.prompt.places if stamp.prompt else ()
    return len(places) == 1 and math.dist(places[0], place) <= reach


def _without_patch(stamp: Stamp, place: Place) -> Stamp | None:
    """What was painted has no parts but its separate patches."""
    patches = ndimage.label(stamp.pixels, TOUCHING)[0]
    others = patches != patches[stamp.index(place)]
    return Stamp.trimmed(stamp.layer, stamp.pixels & others, stamp.box)
