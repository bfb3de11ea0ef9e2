"""The desk's routes. Each is a function from the desk and a checked request to JSON."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from ..flows.hosting.origins import OriginGuard
from ..tasks import failures
from ..warehouse.errors import StaleError
from . import assets, attention, decisions, orders, plan, replanning, stock
from .desk import ConflictError, Desk
from .guard import OTHER_ORIGIN, TokenGuard
from .listing import Filters, Json, Paging, Question

Q = TypeVar("Q", bound=Question)


def create_app(desk: Desk, token: str) -> ASGIApp:
    """Everything under /api needs the token, and nothing is answered to another origin or host name."""
    get = partial(_route, desk, "GET")
    post = partial(_route, desk, "POST")
    lists = attention.LISTS.items()
    api = [
        get("/plan", Question, plan.describe),
        get("/attention", Filters, attention.summary),
        *(get(f"/lists/{name}", attention.ListPaging, partial(attention.page_of, rows)) for name, rows in lists),
        get("/orders", orders.OrderPaging, orders.page),
        get("/stock", Paging, stock.ledgers),
        get("/why", stock.StockPoint, stock.why),
        get("/problems", stock.StockPoint, stock.problems),
        get("/capacity", stock.Place, stock.capacity),
        get("/replan", Question, replanning.progress),
        get("/effect", Question, replanning.effect),
        post("/ticked", orders.Ticked, orders.ticked),
        post("/approve", decisions.Chosen, decisions.approve),
        post("/approve-all", decisions.Matching, decisions.approve_all),
        post("/cancel", decisions.Chosen, decisions.cancel),
        post("/reopen", decisions.Chosen, decisions.reopen),
        post("/export/preview", decisions.Matching, decisions.export_preview),
        post("/export", decisions.Seen, decisions.export),
        post("/replan", Question, replanning.start),
        post("/replan/stop", Question, replanning.stop),
        post("/release", replanning.Held, replanning.release),
    ]
    routes = [*assets.routes(), Mount("/api", routes=api, middleware=[Middleware(TokenGuard, token)])]
    return OriginGuard(Starlette(routes=routes), allowed=(), refusal=OTHER_ORIGIN)


def _route(desk: Desk, method: str, path: str, question: type[Q], answer: Callable[[Desk, Q], Json]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            if method == "POST":
                asked = question.model_validate_json(await request.body())
            else:
                asked = question.model_validate(dict(request.query_params))
        except ValidationError as error:
            return _json({"error": _first_problem(error)}, 400)
        try:
            return _json(await run_in_threadpool(answer, desk, asked))
        except (ConflictError, StaleError) as error:
            return _json({"error": str(error)}, 409)
        except Exception as error:
            return _json({"error": failures.reason(error)}, 400 if isinstance(error, failures.FORESEEN) else 500)

    return Route(path, endpoint, methods=[method])


def _json(content: Json, status: int = 200) -> Response:
    return Response(to_json(content, inf_nan_mode="null"), status, assets.HEADERS, "application/json")


def _first_problem(error: ValidationError) -> str:
    problem = error.errors()[0]
    field = problem["loc"][-1] if problem["loc"] else "The request"
    return f"{field}: {problem['msg']}."
