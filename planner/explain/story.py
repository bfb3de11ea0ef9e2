"""What becomes of one site's demand for one item, in a few plain sentences."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from ...schemas.dataset import Dataset
from ..audit.case import Case
from ..result import Tables
from .causes import shortage_causes
from .pegging import pegging
from .residual.usage import Usage
from .tables import EXPLANATIONS

_MOST_TOLD = 4
_FATES = {"late": "late", "lost": "lost", "open": "still owed at the horizon", "short": "short"}
_SOURCES = {"stock": "opening stock at {}", "in_transit": "goods already on their way to {}", "supply": "supply at {}"}


def story(dataset: Dataset, tables: Tables, site: str, item: str, day: date | None = None) -> str:
    """`tables` are a run's results and explanations. What the run had no time to explain is worked out now."""
    tables = {name: table.empty() for name, table in EXPLANATIONS.items()} | dict(tables)
    calendar = dataset.calendar
    due = None if day is None else calendar.day(calendar.index(day))
    here = (pl.col("site") == site) & (pl.col("item") == item)
    asked = here if due is None else here & (pl.col("due_date") == due)
    when = (
        _span(dataset, calendar.day(0), calendar.day(calendar.horizon - 1)) if due is None else _span(dataset, due, due)
    )
    demand = tables["fulfilment"].filter(asked)
    if demand.is_empty():
        paragraphs = [[f"{site} has no demand for {item} {when}."], _traffic(tables, site, item, due)]
    else:
        causes, sources = _explanations(dataset, tables, demand, asked, item)
        paragraphs = [[f"{site} needs {_sum(demand)} of {item} {when}.", _outcome(demand, causes)]]
        paragraphs += [[sentence] for sentence in (*_sources(sources, site), *_reasons(dataset, causes))]
    paragraphs.append(list(_limits(tables["bottlenecks"], site, item, due)))
    return "\n".join(" ".join(sentences) for sentences in paragraphs if sentences)


def _explanations(
    dataset: Dataset, tables: Tables, demand: pl.DataFrame, asked: pl.Expr, item: str
) -> tuple[pl.DataFrame, pl.DataFrame]:
    causes, sources = tables["shortage_causes"].filter(asked), tables["pegging"].filter(asked)
    usage = Usage(Case(dataset), tables)
    all_on_time = demand["served_date"].eq_missing(demand["due_date"]).all()
    if not all_on_time and (causes.is_empty() or "not_analysed" in causes["cause"]):
        causes = shortage_causes(usage, proven=False, deadline=None, item=item).filter(asked)
    if sources.is_empty() and "served" in demand["status"]:
        sources = pegging(usage, None, item)[0].filter(asked)
    return causes, sources


def _outcome(demand: pl.DataFrame, causes: pl.DataFrame) -> str:
    if causes.is_empty():
        return "All of it is served on time."
    missed = [
        f"{_sum(rows)} {words}" for status, words in _FATES.items() if (rows := causes.filter(status=status)).height
    ]
    on_time = demand.filter(pl.col("served_date") == pl.col("due_date"))
    return f"The plan serves {_sum(on_time) if on_time.height else 'none'} on time, which leaves {_listed(missed)}."


def _sources(pegged: pl.DataFrame, site: str) -> Iterator[str]:
    ways = _largest_first(pegged.group_by("source", "source_site", "route").agg(pl.col("quantity").sum()))
    for source, origin, route, quantity in ways.head(_MOST_TOLD).iter_rows():
        journey = "" if route == site else f", by way of {route.removeprefix(f'{origin} > ')}"
        verb = "comes" if quantity == 1 else "come"
        yield f"{_number(quantity)} {verb} from {_SOURCES[source].format(origin)}{journey}."
    if ways.height > _MOST_TOLD:
        yield f"Other ways bring {_sum(ways[_MOST_TOLD:])}."


def _reasons(dataset: Dataset, causes: pl.DataFrame) -> Iterator[str]:
    groups = causes.sort("due_date").group_by("status", "cause", "cause_site", "cause_item")
    groups = _largest_first(
        groups.agg(pl.col("quantity").sum(), pl.first("detail"), first=pl.min("due_date"), last=pl.max("due_date"))
    )
    for row in groups.head(_MOST_TOLD).iter_rows(named=True):
        due = _span(dataset, row["first"], row["last"])
        yield f"Why {_number(row['quantity'])} due {due} will be {_FATES[row['status']]}: {row['detail']}"
    if groups.height > _MOST_TOLD:
        yield f"The table shortage_causes has the reasons for the other {_sum(groups[_MOST_TOLD:])}."


def _traffic(tables: Tables, site: str, item: str, due: date | None) -> list[str]:
    """What a site without demand does with the item."""

    def amount(*parts: tuple[str, str, str]) -> float:
        chosen = ((tables[name].filter(pl.col(place) == site, item=item), when) for name, place, when in parts)
        return sum(
            float((rows if due is None else rows.filter(pl.col(when) == due))["quantity"].sum())
            for rows, when in chosen
        )

    amounts = {
        "is supplied with": amount(("production", "site", "ready_date")),
        "receives": amount(
            ("shipments", "destination", "arrive_date"),
            ("tours", "site", "date"),
            ("contract_moves", "destination", "delivery_date"),
        ),
        "sends out": amount(
            ("shipments", "origin", "depart_date"),
            ("tours", "depot", "date"),
            ("contract_moves", "origin", "pickup_date"),
        ),
    }
    told = [f"{verb} {_number(quantity)}" for verb, quantity in amounts.items() if quantity]
    return [f"In the plan it {_listed(told)}."] if told else []


def _limits(limits: pl.DataFrame, site: str, item: str, due: date | None) -> Iterator[str]:
    own = (pl.col("item") == item) | (pl.col("item").is_null() & (pl.col("site") == site))
    limits = limits.filter(own if due is None else own & (pl.col("date") <= due))
    for row in limits.sort("short_saved", "saving", descending=True, maintain_order=True).head(1).iter_rows(named=True):
        gain = (
            f"leave {_number(row['short_saved'])} less short"
            if row["short_saved"]
            else f"save {_number(row['saving'])}"
        )
        yield f"One more unit of {row['detail']} on {row['date']} would {gain}, with trips, lots and setups held."


def _largest_first(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(-pl.col("quantity"), pl.exclude("quantity"))


def _span(dataset: Dataset, first: date, last: date) -> str:
    period = dataset.settings.period
    if period == "day":
        return f"on {first}" if first == last else f"from {first} to {last}"
    return f"in the {period} of {first}" if first == last else f"in the {period}s of {first} to {last}"


def _sum(rows: pl.DataFrame) -> str:
    return _number(float(rows["quantity"].sum()))


def _number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.2g}"


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
