"""Ending a page before its last line.

`st.stop()` is not used. It discards a change that the browser has just sent, and leaves the last
page's fragments alive. A late poll then draws into a container that has gone, and the browser shows
a blank page from then on.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from streamlit.runtime.scriptrunner import StopException, get_script_run_ctx


class PageEnd(Exception):  # noqa: N818
    """Nothing more is to be drawn."""


@contextmanager
def tidily() -> Iterator[None]:
    """However a page ends, only the fragments that it drew stay alive."""
    try:
        yield
    except PageEnd:
        pass
    except (Exception, StopException):
        if context := get_script_run_ctx():
            context.fragment_storage.clear(context.shared.new_fragment_ids.snapshot())
        raise
