"""Who may use the desk: its own page, on loopback, with the token."""

import os
import re
import secrets

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from ..flows.hosting.server import ServerError

TOKEN_VARIABLE = "LANEWISE_DESK_TOKEN"
OTHER_ORIGIN = "The desk answers only its own page, at 127.0.0.1 or localhost."
_SOUND_TOKEN = re.compile(r"[!-~]{16,}")


def chosen_token() -> str | None:
    """The token that the user has set, if any. Raises ServerError for one that is easily guessed or cannot be sent."""
    token = os.environ.get(TOKEN_VARIABLE) or None
    if token and not _SOUND_TOKEN.fullmatch(token):
        raise ServerError(f"{TOKEN_VARIABLE} must be at least 16 ASCII characters, with no spaces.")
    return token


class TokenGuard:
    """ASGI middleware that wants `Authorization: Bearer TOKEN`.

    A cookie would not do: browsers send it to every other port of this machine, and with other sites' forms.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app = app
        self._expected = f"Bearer {token}".encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given = Headers(scope=scope).get("authorization", "").encode()
        if secrets.compare_digest(given, self._expected):
            await self._app(scope, receive, send)
        else:
            refusal = JSONResponse({"error": "This needs the desk's token."}, 401, {"WWW-Authenticate": "Bearer"})
            await refusal(scope, receive, send)
