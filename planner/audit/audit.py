"""Recompute every rule and cost of a plan from the dataset and the result tables alone.

Nothing here comes from the planner's problem or model, so a mistake there cannot vouch for itself.
"""

from dataclasses import dataclass, field

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.declarations.results import RESULTS
from ..frames.noise import Noise
from ..frames.rows import CELL, total
from ..result import COST_KINDS, Tables
from .books.books import Books
from .checks.contracts import check_contracts
from .checks.cutoffs import check_cutoffs
from .checks.deliveries import check_firm_deliveries
from .checks.form import complete, faults_of_form
from .checks.fulfilment import check_fulfilment, unfairness
from .checks.production import check_production
from .checks.resources import check_resources
from .checks.shares import check_shares
from .checks.shelf_life import check_shelf_life
from .checks.shipments import check_shipments
from .checks.stock import check_stock
from .checks.tours import check_tours
from .checks.trips import check_trips
from .facts import Facts
from .shipments import open_lanes

_COSTS = pl.Schema({"kind": pl.String, "site": pl.String, "item": pl.String, "date": pl.Date, "cost": pl.Float64})


@dataclass(frozen=True)
class Findings:
    """What the audit found. The figures mean something only if there are no faults.

    `unfairness` is what `fair_share` makes least, and 0 without that setting. `resource_load` is the result table.
    """

    faults: list[str]
    costs: pl.DataFrame
    breaches: pl.DataFrame
    short_by_priority: dict[int, float]
    unfairness: float = 0.0
    resource_load: pl.DataFrame = field(default_factory=RESULTS["resource_load"].empty)

    @property
    def objective(self) -> float:
        return float(self.costs["cost"].sum())

    @property
    def costs_by_kind(self) -> dict[str, float]:
        return dict.fromkeys(COST_KINDS, 0.0) | dict(total(self.costs, ["kind"], "cost").iter_rows())

    @property
    def breach_quantity(self) -> float:
        return float(self.breaches.filter(pl.col("limit") != "safety_stock")["quantity"].sum())

    @property
    def short_quantity(self) -> float:
        return float(sum(self.short_by_priority.values()))

    @property
    def below_safety_quantity(self) -> float:
        return float(self.breaches.filter(limit="safety_stock")["quantity"].sum())


def audit(dataset: Dataset, tables: Tables) -> Findings:
    """A result table that is left out counts as empty. The plan's own `breaches` are not taken on trust.

    `resource_load` and the `hour` of tours follow from the rest, so they are checked only where they are given.
    """
    facts = Facts(dataset)
    tables = complete(tables)
    if faults := faults_of_form(facts, tables):
        return Findings(faults, pl.DataFrame(schema=_COSTS), RESULTS["breaches"].empty(), {})
    plan = {name: facts.encode(rows) for name, rows in tables.items()}
    books = Books(facts, Noise(facts, plan))
    short = _check(books, plan)
    load = check_resources(books, plan["production"], plan["resource_load"])
    costs = _gather(facts, books.costs, "kind", "cost", _COSTS)
    breaches = _gather(facts, books.breaches, "limit", "quantity", pl.Schema(RESULTS["breaches"].schema))
    return Findings(books.faults, costs, breaches, short, unfairness(facts, plan["fulfilment"]), facts.decode(load))


def _check(books: Books, plan: Tables) -> dict[int, float]:
    shipped = check_shipments(books, open_lanes(books.facts), plan["shipments"])
    check_trips(books, shipped, plan["trips"])
    check_shares(books, shipped)
    check_cutoffs(books, shipped)
    check_production(books, plan["production"])
    short = check_fulfilment(books, plan["fulfilment"])
    visits = check_tours(books, plan["tours"])
    check_contracts(books, plan["contract_moves"], visits)
    check_firm_deliveries(books, plan["tours"], plan["contract_moves"])
    check_shelf_life(books, plan)
    check_stock(books, plan["inventory"])
    return short


def _gather(facts: Facts, entries: list[pl.DataFrame], label: str, amount: str, schema: pl.Schema) -> pl.DataFrame:
    if not entries:
        return pl.DataFrame(schema=schema)
    return facts.decode(total(pl.concat(entries), [label, *CELL], amount).sort(label, *CELL))
