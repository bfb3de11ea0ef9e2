"""`lanewise explain`."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import DEFAULT_WAREHOUSE, WarehouseFile

if TYPE_CHECKING:
    from ...schemas.dataset import Dataset

Site = Annotated[str, typer.Argument(metavar="SITE", help="Where the item is wanted or used.")]
Item = Annotated[str, typer.Argument(metavar="ITEM", help="The item, which may be a component.")]
Day = Annotated[str | None, typer.Argument(metavar="[DATE]", help="As YYYY-MM-DD. Default: the whole horizon.")]
Run = Annotated[str | None, typer.Option("--run", metavar="RUN", help="A run's id or name. Default: the latest plan.")]


def explain(
    site: Site, item: Item, day: Day = None, run: Run = None, warehouse: WarehouseFile = DEFAULT_WAREHOUSE
) -> None:
    """Tell where a site gets an item or a component from, and why any demand is short or late."""
    from ...planner.review.explain.story import story
    from ...warehouse.store import Warehouse
    from ..console import say

    store = Warehouse(warehouse)
    run_id = store.resolve(run)
    dataset = store.dataset(run_id)
    site = _known(dataset, "site", site)
    item = _known(dataset, "item", item)
    say(story(dataset, store.tables(run_id), site, item, _planned_day(dataset, day) if day else None))


def _known(dataset: "Dataset", kind: str, name: str) -> str:
    from ...schemas.problems import listed
    from ...schemas.spelling import did_you_mean

    names = dataset.names(kind).to_list()
    alike = [name] if name in names else [known for known in names if known.casefold() == name.casefold()]
    if len(alike) != 1:
        hint = did_you_mean(name, names).strip() or f"It has {listed(names)}."
        raise typer.BadParameter(f"the plan has no {kind} '{name}'. {hint}", param_hint=kind.upper())
    return alike[0]


def _planned_day(dataset: "Dataset", text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"write it as YYYY-MM-DD, like {dataset.settings.as_of}", param_hint="DATE") from None
