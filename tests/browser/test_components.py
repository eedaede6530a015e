"""A component shows the last thing that it was sent, in whichever order its imports end."""

import json

from streamlit.testing.v1 import AppTest

from synthcore.ui.display import components

PAGE = """
import streamlit as st
from synthcore.ui.display.frames import frame
frame(None, (8, 8), "Result", "frame", note=st.session_state["note"])
"""
SHOWN = """async ([html, js, sent]) => {
  const module = await import(URL.createObjectURL(new Blob([js], { type: "text/javascript" })));
  const parentElement = Object.assign(document.createElement("div"), { innerHTML: html });
  return sent.map((data) => {
    module.default({ data, parentElement });
    return parentElement.querySelector(".note").textContent;
  });
}"""


def sent_in_one_visit(*notes):
    components._declared.clear()  # Each of these apps has a registry of its own.
    app = AppTest.from_string(PAGE, default_timeout=60)
    for note in notes:
        app.session_state["note"] = note
        yield json.loads(app.run().get("bidi_component")[0].proto.json)


def test_a_preview_that_is_drawn_after_its_result_does_not_replace_it(visit):
    preview, result, same = sent_in_one_visit("preview", "result", "result")
    assert same == result  # Or each rerun would send the picture again.
    (restarted,) = sent_in_one_visit("restarted")
    parts = [components.source("frame", kind) for kind in ("html", "js")]
    shown = visit("/_stcore/health").evaluate(SHOWN, [*parts, [result, preview, restarted]])
    assert shown == ["result", "result", "restarted"]


GATHERED = """async () => {
  window.WebSocket = EventTarget;
  gatherMessages(0);
  const [socket, heard, seen] = [new WebSocket(), [], []];
  socket.addEventListener("message", ({ data }) => heard.push(data));
  socket.addEventListener("close", () => heard.push("."));
  const say = (words) => {
    for (const data of words) socket.dispatchEvent(new MessageEvent("message", { data }));
    seen.push(heard.join(""));
  };
  say("ab");
  await new Promise((done) => setTimeout(done));
  say("cd");
  Object.defineProperty(document, "hidden", { value: true, configurable: true });
  say("e");
  delete document.hidden;
  say("f");
  socket.dispatchEvent(new Event("close"));
  return [...seen, heard.join("")];
}"""


def test_messages_are_gathered_in_order_but_not_past_a_close_or_in_a_hidden_tab(visit):
    page = visit("about:blank")
    page.add_script_tag(path=components.BROWSER / "early" / "messages.js")
    assert page.evaluate(GATHERED) == ["", "ab", "abcde", "abcde", "abcdef."]
