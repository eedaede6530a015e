"""Putting our scripts into the head of Streamlit's document, so that they miss no event."""

from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SCRIPTS = Path(__file__).parents[1] / "browser" / "early"
_WITHHELD = b"accept-encoding", b"if-none-match", b"if-modified-since", b"range"


class Head:
    def __init__(self, app: ASGIApp) -> None:
        code = b"\n".join(file.read_bytes() for file in sorted(_SCRIPTS.glob("*.js")))
        self._app, self._script = app, b"<script>(() => {%s})()</script>" % code

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or "text/html" not in Headers(scope=scope).get(
            "accept", ""
        ):
            return await self._app(scope, receive, send)
        held: list[Message] = []

        async def amended(message: Message) -> None:
            kind = Headers(raw=message.get("headers", [])).get("content-type", "")
            if not held and not kind.startswith("text/html"):
                return await send(message)
            held.append(message)
            if len(held) > 1 and not message.get("more_body"):
                start, *parts = held
                body = b"".join(part.get("body", b"") for part in parts)
                body = body.replace(b"</head>", self._script + b"</head>", 1)
                MutableHeaders(scope=start)["content-length"] = str(len(body))
                await send(start)
                await send({"type": "http.response.body", "body": body})
            return None

        plain = [(name, value) for name, value in scope["headers"] if name not in _WITHHELD]
        return await self._app({**scope, "headers": plain}, receive, amended)
