"""A click is a run, and the edits after it keep their order."""

from types import SimpleNamespace

import numpy as np
import pytest

from synthcore.core.errors import AssetError
from synthcore.media.masks.marks import Marks, Stamp
from synthcore.methods.selection import selection, surveys
from synthcore.methods.selection.selection import survey
from synthcore.runs.storage.store import RunStore
from synthcore.ui.inputs.surface import Surface
from tests.ui.pages import state

CLICK = {"kind": "click", "click": {"prompt": {"places": [[5, 5]]}}}
ERASE = {
    "kind": "stroke",
    "stroke": {"shape": "line", "layer": None, "points": [[5, 5]], "width": 4, "scale": 1},
}
SELECTED = Marks().adding(Stamp.trimmed("hole", np.ones((9, 9), bool)))


@pytest.fixture
def sheet(monkeypatch):
    monkeypatch.setattr(Surface, "shape", (20, 20))
    held = SimpleNamespace(photo="a", marks=Marks())
    held.surface = Surface(
        "key", lambda: held.photo, lambda: held.marks, lambda marks: setattr(held, "marks", marks)
    )

    def send(*edits):
        numbered = [{"number": n, "photo": "a", **edit} for n, edit in enumerate(edits, 1)]
        held.surface.receive({"sender": "tab", "edits": numbered, "view": {}})
        return held.surface.confirmed["number"], [stamp.layer for stamp in held.marks.stamps]

    held.send = send
    return held


def test_a_stroke_waits_behind_a_click_however_often_both_are_sent(sheet):
    assert sheet.send(CLICK, ERASE) == sheet.send(CLICK, ERASE) == (0, [])
    sheet.surface.settle(SELECTED)
    assert sheet.send(CLICK, ERASE) == (2, ["hole", None])
    assert sheet.send(CLICK, ERASE, *2 * [{"kind": "undo"}]) == (4, [])


def test_a_click_is_dropped_when_it_is_undone_or_its_photo_goes(sheet):
    assert sheet.send(ERASE, CLICK, {"kind": "undo"}) == (3, [None])
    assert sheet.send(ERASE, CLICK, {"kind": "undo"}, CLICK) == (3, [None])
    sheet.photo = "b"
    assert (sheet.surface.waiting, sheet.surface.confirmed["number"]) == (None, 4)


def test_without_the_network_a_click_says_why_and_the_next_tries_again(
    open_page, monkeypatch, tmp_path
):
    def missing():
        raise AssetError("SAM is not to be had.")

    def choose(name):
        next(each for each in app.pills if each.label == "Photo").set_value(name).run()
        assert not app.exception
        return RunStore(tmp_path).get(state(app)["draft.complete"].inputs["marks"], Marks)

    with monkeypatch.context() as patch:
        patch.setattr(selection, "survey", survey)
        patch.setattr(surveys, "sam2", missing)
        app = open_page("complete", offsets="4")
        assert not app.toast
        assert not app.error
        assert choose("Coin").stamps == ()
        assert "SAM is not to be had" in app.run().toast[0].value
        assert any("brush works. SAM is not to be had" in each.value for each in app.caption)
        choose("Rocket")
    assert choose("Coin").stamps[0].covers((210, 195))
