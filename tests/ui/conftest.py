"""The pages without a browser, with their runs computed in this process."""

import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import streamlit as st
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest, local_script_runner

from synthcore.methods.selection import selection
from synthcore.methods.selection.model import Survey
from synthcore.runs.scheduling import runner
from synthcore.ui.server import workers
from synthcore.ui.server.tabs import Tab
from synthcore.ui.state import tab
from tests.runs.waiting import PATIENCE, AtOnce

ROOT = Path(__file__).parents[2]


def _empty_survey(parameters, photo):
    yield from ()
    return Survey()


def _doze(_):
    time.sleep(0.01)


@pytest.fixture(autouse=True)
def _a_tab_for_the_test_itself(monkeypatch):
    monkeypatch.setattr(tab._here, "tab", Tab("0" * 32), raising=False)


@pytest.fixture
def open_page(tmp_path, configure, monkeypatch):
    configure(home=tmp_path, max_runs_a_minute=1000)
    monkeypatch.setattr(runner, "executor_for", lambda home, *_: AtOnce(home))
    monkeypatch.setattr(selection, "survey", _empty_survey)  # A click then takes its own.
    # No component of ours comes from another package, and each visit would read through them all.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **k: 0)
    # Streamlit would look for the script's end a thousand times a second, and take its GIL.
    monkeypatch.setattr(local_script_runner, "time", SimpleNamespace(time=time.time, sleep=_doze))

    def open_it(name, **query):
        app = AppTest.from_file(ROOT / "streamlit_app.py", default_timeout=PATIENCE)
        app.switch_page(f"pages/{name}.py").query_params = query
        return app.run()

    yield open_it
    workers.close()
    st.cache_resource.clear()
