"""Keeps the pages of other sites, open in a browser on this machine, away from a server on loopback.

CORS alone only hides the answers: a form's POST is still carried out, and websockets are not covered at all.
"""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
REFUSAL = "This server is closed to other origins. Name those to let in with PREFECT_SERVER_CORS_ALLOWED_ORIGINS."


class OriginGuard:
    """ASGI middleware. `allowed` are origins besides the server's own, or "*" for any. Others get the `refusal`."""

    def __init__(self, app: ASGIApp, allowed: Collection[str], refusal: str = REFUSAL) -> None:
        self._app = app
        self._refusal = refusal
        self._origins = set(allowed)
        self._hosts = {*LOOPBACK_NAMES, *map(_host_name, allowed)} - {None}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._admits(Headers(scope=scope)):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(self._refusal, status_code=403)(scope, receive, send)

    def _admits(self, headers: Headers) -> bool:
        if "*" in self._origins:
            return True
        own = f"http://{headers.get('host', '')}"
        # A site that points its name at 127.0.0.1 has the same origin as the server, but not the same Host.
        if _host_name(own) not in self._hosts:
            return False
        origin = headers.get("origin", own)  # Clients that are not browsers send none.
        return origin == own or origin in self._origins


def _host_name(origin: str) -> str | None:
    try:
        return urlsplit(origin).hostname
    except ValueError:
        return None
