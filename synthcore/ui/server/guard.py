"""What stands before Streamlit's own routes, which know nothing of our gate."""

import re
from contextlib import suppress
from urllib.parse import quote, unquote

from google.protobuf.message import DecodeError
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.BackMsg_pb2 import BackMsg

from synthcore.core.settings import settings
from synthcore.ui.server import access

_LINK_COOKIE = "synthcore_link"
_LINK = re.compile(r"[a-z]+(\?[\w=&%.+-]*)?", re.ASCII)  # A page of ours, and nothing else.
_LOGIN_WITHIN = 900  # seconds


class Guard:
    def __init__(self, app: ASGIApp, base: str) -> None:
        self._app, self._base = app, base.rstrip("/") + "/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            receive = _without_cache_clearing(receive)
        elif scope["type"] == "http":
            request, path = HTTPConnection(scope), scope["path"].removeprefix(self._base)
            if "_stcore/upload_file" in path and not access.admits(request):
                return await PlainTextResponse("Sign in first.", 403)(scope, receive, send)
            if settings().login:
                send = self._keeping_the_link(request, path, send)
        return await self._app(scope, receive, send)

    def _keeping_the_link(self, request: HTTPConnection, path: str, send: Send) -> Send:
        """A login ends on the home page. Note the page that it began on, and lead back there."""
        query = request.scope["query_string"].decode("latin-1")
        link, noted = f"{path}?{query}".rstrip("?"), unquote(request.cookies.get(_LINK_COOKIE, ""))

        async def amended(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if path == "oauth2callback" and "location" in headers and _LINK.fullmatch(noted):
                    headers["location"] = self._base + noted
                    headers.append("set-cookie", self._cookie("", 0))
                elif _LINK.fullmatch(link) and not access.admits(request):
                    headers.append("set-cookie", self._cookie(link, _LOGIN_WITHIN))
            await send(message)

        return amended

    def _cookie(self, link: str, age: int) -> str:
        value = quote(link, safe="")
        return f"{_LINK_COOKIE}={value}; Max-Age={age}; Path={self._base}; HttpOnly; SameSite=Lax"


def _without_cache_clearing(receive: Receive) -> Receive:
    """Any client may send that message, and the caches are all visitors'."""

    async def filtered() -> Message:
        while _clears_caches(message := await receive()):
            pass
        return message

    return filtered


def _clears_caches(message: Message) -> bool:
    with suppress(DecodeError):
        return BackMsg.FromString(message.get("bytes") or b"").WhichOneof("type") == "clear_cache"
    return False
