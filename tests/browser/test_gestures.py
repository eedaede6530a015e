"""Where fingers leave the view depends on where they are, and not on how their moves were told."""

import itertools

import numpy as np

from synthcore.ui.state import components

DATA = {
    "page": "complete", "photo": "photo", "width": 600, "height": 400, "turn": ["visit", 1],
    "layers": [{"id": "hole", "name": "Remove", "colour": "#ff3d71"}],
    "parts": [], "selects": [], "things": [], "confirmed": {}, "can": {}, "view": None,
}  # fmt: skip
# Gives each list of events a canvas of 300 by 200, and returns the views that the server hears of.
VIEWS = """async ([html, js, data, lists]) => {
  const module = await import(URL.createObjectURL(new Blob([js], { type: "text/javascript" })));
  return Promise.all(lists.map((events, key) => new Promise((done) => {
    const parentElement = document.body.appendChild(document.createElement("div")).attachShadow({ mode: "open" });
    parentElement.innerHTML = html;
    const canvas = parentElement.querySelector("canvas");
    canvas.style.cssText = "position: fixed; left: 0; top: 0; width: 300px; height: 200px";
    module.default({ data: { ...data, key }, parentElement, setStateValue: (_, sent) => done(sent.view.box) });
    for (const [type, pointerId, clientX, clientY] of events) {
      const finger = { pointerId, clientX, clientY, pointerType: "touch", isPrimary: pointerId === 0 };
      canvas.dispatchEvent(new PointerEvent(`pointer${type}`, { ...finger, bubbles: true, composed: true }));
    }
  })));
}"""  # noqa: E501
DOUBLED = [("down", 0, 135, 100), ("down", 1, 165, 100), ("move", 0, 120, 100)]
DOUBLED += [("move", 1, 180, 100)]
LIFTED = [("up", 0, 0, 0), ("up", 1, 0, 0)]


def test_two_fingers_end_in_one_view_whichever_is_heard_first_and_however_often(visit):
    lists = []
    for order, steps in itertools.product([(0, 1), (1, 0)], [1, 2, 3, 7]):
        pan = [("down", finger, 30 + 30 * finger, 20) for finger in (0, 1)]
        for share, finger in itertools.product(np.arange(1, steps + 1) / steps, order):
            pan.append(("move", finger, 30 + 30 * finger + 100 * share, 20 + 60 * share))
        lists.append(DOUBLED + LIFTED + pan + LIFTED)
    # The finger that stays takes over from where it is.
    lists.append([*DOUBLED, ("up", 0, 120, 100), ("move", 1, 280, 160), ("up", 1, 280, 160)])
    parts = [components.source("painter", kind) for kind in ("html", "js")]
    views = visit("/_stcore/health").evaluate(VIEWS, [*parts, DATA, lists])
    np.testing.assert_allclose(views, [[40, 50, 200, 300]] * len(lists), atol=1)
