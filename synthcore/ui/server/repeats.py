"""Naming a large message in place of sending it again, but only while the browser still has it.

Each request lists the messages that the browser keeps. It forgets one that some scripts in a row
have not used, and the last of those may end while the request is on its way. A name that the
browser then does not know ends the visit with a "Connection error".
"""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from streamlit import config
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.app_session import AppSession

_MARGIN = 4  # Scripts that may end between a request and its answer.
_flush, _request = AppSession.flush_browser_queue, AppSession.request_rerun


@dataclass
class _Sent:
    scripts: int = 0  # That have ended.
    last: dict[str, int] = field(default_factory=dict)  # That number, when a message was last used.


_sent = WeakKeyDictionary[AppSession, _Sent]()


def name_only_recent_messages() -> None:
    AppSession.flush_browser_queue = _note  # type: ignore[method-assign, assignment]
    AppSession.request_rerun = _doubt  # type: ignore[method-assign, assignment]


def _note(session: AppSession) -> list[ForwardMsg]:
    messages, sent = _flush(session), _sent.setdefault(session, _Sent())
    for message in messages:
        if message.HasField("script_finished"):
            sent.scripts += 1
            oldest = sent.scripts - config.get_option("global.maxCachedMessageAge") + _MARGIN
            sent.last = {name: used for name, used in sent.last.items() if used >= oldest}
        elif message.ref_hash or message.metadata.cacheable:
            sent.last[message.ref_hash or message.hash] = sent.scripts
    return messages


def _doubt(session: AppSession, state: ClientState | None) -> None:
    if state is not None:
        recent = _sent.get(session, _Sent()).last
        state.cached_message_hashes[:] = recent.keys() & set(state.cached_message_hashes)
    _request(session, state)
