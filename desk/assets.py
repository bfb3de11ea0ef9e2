"""The page and its files. They hold no data, so they need no token: the page asks for it."""

import secrets
from importlib.resources import files

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ..reports.html import shared_script, shared_style

_PAGE = files(__package__ or "") / "page"
_SCRIPTS = (
    "api",
    "grid",
    "controls",
    "typing",
    "ticks",
    "questions",
    "problems",
    "today",
    "orders",
    "stock",
    "resources",
    "replan",
    "main",
)
# The grid writes its own style elements, which the nonce lets in.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-{nonce}'; img-src data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer", "Cache-Control": "no-store"}


def routes() -> list[Route]:
    script = "\n".join([shared_script(), *(_read(f"scripts/{name}.js") for name in _SCRIPTS)])
    return [
        Route("/", _page),
        _file("/desk.js", script, "text/javascript"),
        _file("/desk.css", f"{shared_style()}\n{_read('desk.css')}", "text/css"),
        _file("/ag-grid.js", _read("ag-grid/ag-grid-community.min.noStyle.js"), "text/javascript"),
    ]


def _page(_: Request) -> Response:
    nonce = secrets.token_urlsafe()
    headers = HEADERS | {"Content-Security-Policy": _POLICY.format(nonce=nonce)}
    return Response(_read("desk.html").replace("NONCE", nonce), headers=headers, media_type="text/html")


def _file(path: str, text: str, media_type: str) -> Route:
    return Route(path, Response(text, headers=HEADERS, media_type=media_type), methods=["GET"])


def _read(name: str) -> str:
    return (_PAGE / name).read_text("utf-8")
