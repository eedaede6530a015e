"""A session of Streamlit's own, with the event loop in the test's hands."""

import asyncio
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from streamlit import config
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime import Runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.script_data import ScriptData
from streamlit.runtime.scriptrunner.script_cache import ScriptCache

from synthcore.ui.server import repeats, scripts

UNMENDED = {name: getattr(AppSession, name) for name in ("_on_scriptrunner_event", "_clear_queue")}
PAGE = """
import streamlit as st
polls = iter(("first preview", "second preview"))
st.fragment(lambda: st.text(next(polls)))()
st.text("result")
"""


async def drawn_with_a_poll_at_the_last_moment(page: Path):
    session = AppSession(ScriptData(str(page)), MagicMock(), ScriptCache(), None, {})
    session.request_rerun(ClientState())
    session._scriptrunner._script_thread.join()  # The loop is busy, so nothing is heard yet.
    (fragment,) = session._fragment_storage._fragments
    session.request_rerun(ClientState(fragment_id=fragment))
    session._scriptrunner._script_thread.join()
    await asyncio.sleep(0)
    assert session._scriptrunner is None
    texts = [each.delta.new_element.text.body for each in session.flush_browser_queue()]
    session.shutdown()
    return list(filter(None, texts))


@pytest.mark.parametrize(
    ("mended", "drawn"),
    [(True, ["first preview", "result", "second preview"]), (False, ["second preview"])],
)
def test_a_poll_that_comes_as_the_page_ends_takes_none_of_it(tmp_path, monkeypatch, mended, drawn):
    """Once the second case fails, Streamlit no longer needs mending."""
    assert config.get_option("runner.fastReruns") is False
    monkeypatch.setattr(Runtime, "_instance", MagicMock())
    for name, method in UNMENDED.items():
        monkeypatch.setattr(AppSession, name, method)
    if mended:
        scripts.deliver_to_the_end()
    (page := tmp_path / "page.py").write_text(PAGE)
    assert asyncio.run(drawn_with_a_poll_at_the_last_moment(page)) == drawn


LARGE = """
import streamlit as st
st.text("large" * 9999 if st.query_params else "small")
"""


async def is_only_named(page: Path, scripts_without_it: int):
    """The request lists the message, as one would that left just before the last script's end."""
    session = AppSession(ScriptData(str(page)), MagicMock(), ScriptCache(), None, {})

    async def run(**state):
        session.request_rerun(ClientState(**state))
        session._scriptrunner._script_thread.join()
        await asyncio.sleep(0)
        return session.flush_browser_queue()

    (large,) = (each.hash for each in await run(query_string="a=1") if each.metadata.cacheable)
    for _ in range(scripts_without_it):
        await run()
    answer = await run(query_string="a=1", cached_message_hashes=[large])
    session.shutdown()
    return large in [each.ref_hash for each in answer]


@pytest.mark.parametrize("mended", [True, False])
def test_a_message_that_the_browser_is_forgetting_is_sent_whole(tmp_path, monkeypatch, mended):
    """Once the second case fails, Streamlit no longer needs mending."""
    monkeypatch.setattr(Runtime, "_instance", MagicMock())
    monkeypatch.setattr(AppSession, "flush_browser_queue", repeats._flush)
    monkeypatch.setattr(AppSession, "request_rerun", repeats._request)
    if mended:
        repeats.name_only_recent_messages()
    (page := tmp_path / "page.py").write_text(LARGE)
    assert asyncio.run(is_only_named(page, 10))
    forgotten = config.get_option("global.maxCachedMessageAge")
    assert asyncio.run(is_only_named(page, forgotten)) is not mended


ENDING = """
import streamlit as st
from synthcore.ui.state.ending import PageEnd, tidily
with tidily():
    st.fragment(lambda: st.text("stays"))()
    if st.query_params:
        {}
    st.fragment(lambda: st.text("goes"))()
"""


async def fragments_after_each_of_two_runs(page: Path):
    session, counts = AppSession(ScriptData(str(page)), MagicMock(), ScriptCache(), None, {}), []
    for query in ("", "end=early"):
        session.request_rerun(ClientState(query_string=query))
        session._scriptrunner._script_thread.join()
        counts.append(len(session._fragment_storage._fragments))
    session.shutdown()
    return counts


@pytest.mark.parametrize("ending", ["raise PageEnd", "raise KeyError", "st.stop()"])
def test_a_page_that_ends_early_leaves_no_fragment_to_a_late_poll(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(Runtime, "_instance", MagicMock())
    (page := tmp_path / "page.py").write_text(ENDING.format(ending))
    assert asyncio.run(fragments_after_each_of_two_runs(page)) == [2, 1]
