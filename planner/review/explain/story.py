"""What becomes of one item at one site, in a few plain sentences: its demand, its use in recipes and its stock."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...case.recipes import by_products_made, recipes_of
from ...frames.rows import PROCESS, total
from ...result import Tables
from ...search.runtime.deadline import NEVER, Deadline
from .causes import shortage_causes
from .pegging import component_pegging, pegging
from .phrases import amount, listed, number, span
from .residual.usage import Usage
from .tables import EXPLANATIONS

_MOST_TOLD = 4
_SECONDS_FOR_PRODUCTS = 10  # a common component goes into more products than anybody would wait for
_FATES = {"late": "late", "lost": "lost", "open": "still owed at the horizon", "short": "short"}
_SOURCES = {
    "stock": "opening stock at {}",
    "in_transit": "goods already on their way to {}",
    "supply": "supply at {}",
    "by_product": "{}, as a by-product",
}
_RECEIPTS = (
    ("shipments", "destination", "arrive_date"),
    ("tours", "site", "date"),
    ("contract_moves", "destination", "delivery_date"),
)
_DISPATCHES = (
    ("shipments", "origin", "depart_date"),
    ("tours", "depot", "date"),
    ("contract_moves", "origin", "pickup_date"),
)


def story(dataset: Dataset, tables: Tables, site: str, item: str, day: date | None = None) -> str:
    """Plain text, a paragraph a line, for the period that holds `day` or else for the whole horizon.

    `tables` are a run's results and explanations. What the run had no time to explain is worked out now.
    """
    return "\n".join(_Story(dataset, tables, site, item, day).paragraphs())


class _Story:
    def __init__(self, dataset: Dataset, tables: Tables, site: str, item: str, day: date | None) -> None:
        timeline = dataset.timeline
        self.dataset = dataset
        self.tables = {name: table.empty() for name, table in EXPLANATIONS.items()} | dict(tables)
        self.site = site
        self.item = item
        self.first = timeline.day(0 if day is None else timeline.index(day))
        self.last = timeline.day(timeline.horizon - 1) if day is None else self.first
        self.whole_horizon = day is None
        self.when = span(timeline, self.first, self.last)

    def paragraphs(self) -> Iterator[str]:
        demand = self._here(self.tables["fulfilment"], when="due_date")
        products = self._products_here()
        if demand.height:
            yield from self._demand(demand)
        if products:
            yield from self._use()
            yield from self._held_up(products)
        if demand.is_empty() and not products:
            yield f"{self.site} has no demand for {self.item} {self.when}."
        if demand.is_empty():
            yield from self._traffic()
        yield from self._waste()
        yield from self._limit()

    @cached_property
    def _usage(self) -> Usage:
        return Usage(Case(self.dataset), self.tables)

    def _during(self, when: str) -> pl.Expr:
        return pl.lit(True) if self.whole_horizon else pl.col(when) == self.first

    def _here(self, rows: pl.DataFrame, place: str = "site", when: str = "date") -> pl.DataFrame:
        return rows.filter(pl.col(place) == self.site, self._during(when), item=self.item)

    def _demand(self, demand: pl.DataFrame) -> Iterator[str]:
        causes = self._here(self._causes({self.item}, NEVER), when="due_date")
        sources = self._here(self.tables["pegging"], when="due_date")
        if sources.is_empty() and "served" in demand["status"]:
            sources = self._here(pegging(self._usage, item=self.item)[0], when="due_date")
        yield f"{self.site} needs {amount(demand)} of {self.item} {self.when}. {_outcome(demand, causes)}"
        yield from _sources(sources, self.site)
        yield from self._reasons(causes)

    def _causes(self, items: set[str], deadline: Deadline) -> pl.DataFrame:
        """The causes of all that is missed of these items, as stored or else worked out."""
        chosen = pl.col("item").is_in(items)
        stored = self.tables["shortage_causes"].filter(chosen, pl.col("cause") != "not_analysed")
        missed = self.tables["fulfilment"].filter(chosen, pl.col("served_date").ne_missing(pl.col("due_date")))
        if not (left_out := set(missed["item"].unique()) - set(stored["item"].unique())):
            return stored
        return pl.concat([stored, shortage_causes(self._usage, False, deadline, left_out)])

    def _reasons(self, causes: pl.DataFrame) -> Iterator[str]:
        keys = ["site", "item", "status", "cause", "cause_site", "cause_item", "cause_resource"]
        due = pl.col("due_date")
        groups = causes.sort(due).group_by(keys)
        groups = _largest_first(
            groups.agg(pl.col("quantity").sum(), pl.first("detail"), first=due.min(), last=due.max())
        )
        for row in groups.head(_MOST_TOLD).iter_rows(named=True):
            goods = "" if row["item"] == self.item else f" of {row['item']} at {row['site']}"
            when = span(self.dataset.timeline, row["first"], row["last"])
            yield f"Why {number(row['quantity'])}{goods} due {when} will be {_FATES[row['status']]}: {row['detail']}"
        if groups.height > _MOST_TOLD:
            yield "The table shortage_causes has the other reasons."

    @cached_property
    def _recipes(self) -> pl.DataFrame:
        return recipes_of(self._usage.case)

    def _products_here(self) -> set[str]:
        """The items that the site can make from this one."""
        if self.item not in self.dataset["recipes"]["component"]:
            return set()
        return set(self._recipes.filter(site=self.site, component=self.item)["item"])

    def _use(self) -> Iterator[str]:
        recipes = self._recipes.filter(site=self.site, component=self.item)
        rows = self._usage["production"].join(recipes, on=PROCESS, nulls_equal=True)
        rows = self._usage.case.decode(rows).filter(self._during("date"), pl.col("quantity") > 0)
        if rows.is_empty():
            products = _some(sorted(set(recipes["item"])))
            yield f"{self.item} goes into {products} at {self.site}, but the plan uses none {self.when}."
            return
        used = _largest_first(total(rows.with_columns(pl.col("quantity") * pl.col("each")), ["item"]))
        shares = [f"{number(quantity)} for {product}" for product, quantity in used.iter_rows()]
        purpose = f", to make {used['item'].item()}" if used.height == 1 else f": {_some(shares)}"
        yield f"{self.site} uses {amount(used)} of {self.item} {self.when}{purpose}."
        sources = component_pegging(self._usage, self.site, self.item)
        yield from _sources(self._here(sources, when="due_date"), self.site)

    def _held_up(self, products: set[str]) -> Iterator[str]:
        """The demand for what this item goes into that is missed for want of it, or of what it is made from."""
        above = _closure(self._recipes, products, "component", "item") - {self.item}
        below = _closure(self._recipes, {self.item}, "item", "component")
        causes = self._causes(above, Deadline.after(_SECONDS_FOR_PRODUCTS))
        wanting = causes.filter(
            pl.col("cause_item").is_in(below), self.whole_horizon | (pl.col("due_date") >= self.first)
        )
        yield from self._reasons(wanting)
        if left_out := causes.filter(cause="not_analysed")["item"].n_unique():
            yield f"There was no time to see whether it holds up {left_out:,} more of its products."

    def _traffic(self) -> Iterator[str]:
        """What a site without demand does with the item."""
        flows = {
            "is supplied with": [self._here(self.tables["production"], when="ready_date")],
            "gets, as a by-product,": self._by_products(),
            "receives": [self._here(self.tables[name], place, when) for name, place, when in _RECEIPTS],
            "sends out": [self._here(self.tables[name], place, when) for name, place, when in _DISPATCHES],
            "ends with": [self._here(self.tables["inventory"]).filter(date=self.last)],
        }
        totals = {verb: sum(float(rows["quantity"].sum()) for rows in parts) for verb, parts in flows.items()}
        if told := [f"{verb} {number(quantity)}" for verb, quantity in totals.items() if quantity]:
            yield f"In the plan it {listed(told)}."

    def _by_products(self) -> list[pl.DataFrame]:
        if self.item not in self.dataset["by_products"]["by_product"]:
            return []
        case = self._usage.case
        return [self._here(case.decode(by_products_made(case, self._usage["production"])))]

    def _waste(self) -> Iterator[str]:
        waste = self._here(self.tables["waste"]).filter(pl.col("quantity") > 0).sort("date")
        if waste.height:
            when = span(self.dataset.timeline, waste["date"][0], waste["date"][-1])
            yield f"The plan writes off {amount(waste)} there {when}, at the end of its shelf life."

    def _limit(self) -> Iterator[str]:
        """The bottleneck on this item, or on all at this site, that is worth the most."""
        own = (pl.col("item") == self.item) | (pl.col("item").is_null() & (pl.col("site") == self.site))
        limits = self.tables["bottlenecks"].filter(own, pl.col("date") <= self.last)
        best = limits.sort("short_saved", "saving", descending=True, maintain_order=True).head(1)
        for row in best.iter_rows(named=True):
            gain = f"save {number(row['saving'])}"
            if row["short_saved"]:
                gain = f"leave {number(row['short_saved'])} less short"
            more = f"hour of {row['resource']} at {row['site']}" if row["resource"] else f"unit of {row['detail']}"
            yield f"One more {more} on {row['date']} would {gain}, if only quantities change."


def _outcome(demand: pl.DataFrame, causes: pl.DataFrame) -> str:
    if causes.is_empty():
        return "All of it is served on time."
    missed = [
        f"{amount(rows)} {words}" for status, words in _FATES.items() if (rows := causes.filter(status=status)).height
    ]
    on_time = demand.filter(pl.col("served_date") == pl.col("due_date"))
    return f"The plan serves {amount(on_time) if on_time.height else 'none'} on time, which leaves {listed(missed)}."


def _sources(pegged: pl.DataFrame, site: str) -> Iterator[str]:
    ways = _largest_first(total(pegged, ["source", "source_site", "process", "route"]))
    for source, origin, process, route, quantity in ways.head(_MOST_TOLD).iter_rows():
        place = origin if process is None else f"{origin} ({process})"
        journey = "" if route == site else f", by way of {route.removeprefix(f'{origin} > ')}"
        verb = "comes" if quantity == 1 else "come"
        yield f"{number(quantity)} {verb} from {_SOURCES[source].format(place)}{journey}."
    if ways.height > _MOST_TOLD:
        yield f"Other ways bring {amount(ways[_MOST_TOLD:])}."


def _closure(recipes: pl.DataFrame, items: set[str], known: str, next_to_it: str) -> set[str]:
    """These items, and all that the recipes lead to from the column `known` to the other."""
    found = set(items)
    while more := set(recipes.filter(pl.col(known).is_in(found))[next_to_it]) - found:
        found |= more
    return found


def _some(parts: list[str]) -> str:
    rest = len(parts) - _MOST_TOLD
    return listed(parts if rest <= 1 else [*parts[:_MOST_TOLD], f"{rest:,} other items"])


def _largest_first(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(-pl.col("quantity"), pl.exclude("quantity"))
