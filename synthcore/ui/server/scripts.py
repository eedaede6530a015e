"""Sending all that a page's script drew."""

from typing import Any

from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunner, ScriptRunnerEvent


def deliver_to_the_end() -> None:
    """Keep the last messages of a script that ends just as the browser asks for more.

    They wait on the event loop and then in a queue, and Streamlit drops them from either when it
    starts the next script. If that is a fragment's poll, nothing draws the rest of the page again.
    And as polls follow each other at once, their previews would seldom arrive.
    """
    AppSession._clear_queue = _clear_for_a_whole_page  # type: ignore[method-assign, assignment]
    AppSession._on_scriptrunner_event = _pass_on  # type: ignore[method-assign, assignment]


def _pass_on(
    session: AppSession, sender: ScriptRunner, event: ScriptRunnerEvent, **details: Any
) -> None:
    """Judge whether a script is the current one when it speaks, and not when it is heard."""
    current = sender is session._scriptrunner and event is not ScriptRunnerEvent.SHUTDOWN
    session._call_soon_on_event_loop(
        lambda: session._handle_scriptrunner_event_on_event_loop(
            session._scriptrunner if current else sender, event, **details
        )
    )


def _clear_for_a_whole_page(session: AppSession, fragments: list[str] | None = None) -> None:
    """For a poll it clears a fragment that does not exist, which keeps the two scripts apart."""
    session._browser_queue.clear(True, ["none"] if fragments else None)
