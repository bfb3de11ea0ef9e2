"""The orders of a plan: what it proposes, and how it meets what was decided."""

import polars as pl

from ....schemas.dataset import Dataset
from ...case.supplies import supply_kinds
from ...prepare.decisions.firming import firm_in_source, holds_slot
from ...prepare.decisions.progress import NOT_STARTED, TOLERANCE, Progress
from ...prepare.decisions.slots import FAMILIES, ROUTE, SLOT, beside
from ...prepare.decisions.terms import supply_terms
from ...result import Tables
from .goods import base_units, with_unit_values
from .lacks import with_lacks

ORDERS = pl.Schema(
    {
        **dict.fromkeys(("order_id", "kind", "origin", "destination", "via", "item"), pl.String),
        **dict.fromkeys(("start_date", "arrive_date", "proposed_date"), pl.Date),
        **dict.fromkeys(("quantity", "planned_quantity", "unit_value"), pl.Float64),
        **dict.fromkeys(("unit", "status", "progress", "problem"), pl.String),
    }
)

_QUANTITY = pl.col("quantity")
_IS_WANTED = pl.col("status") != "cancelled"
_NOT_STARTED = pl.col("progress").is_in(NOT_STARTED)
_IS_SHORT = pl.col("planned_quantity") < _QUANTITY * (1 - TOLERANCE)


def orders_of(dataset: Dataset, tables: Tables, decided: pl.DataFrame | None = None) -> pl.DataFrame:
    """A row of ORDERS for each order. `decided` is as `firmed` returned it; the others have no `order_id` yet."""
    planned = _planned(dataset, tables)
    firm = firm_in_source(dataset)
    parts = [pl.DataFrame(schema=ORDERS)]
    if decided is not None and decided.height:
        met = _as_met(beside(decided, firm), planned)
        met = _with_commitments(dataset, _with_lacks(dataset, tables, met))
        met = met.with_columns(problem=_problem(dataset))
        parts.append(met.filter(_still_matters(dataset)).select(ORDERS.names()))
        planned = planned.join(decided.filter(holds_slot()), on=SLOT, how="anti", nulls_equal=True)
    parts.append(_proposals(beside(planned, firm)))
    return pl.concat(parts, how="diagonal").select(ORDERS.names())


def _planned(dataset: Dataset, tables: Tables) -> pl.DataFrame:
    """One order for each slot, whatever its expiry dates, tours or pickups."""
    rows = pl.concat(family.planned(tables[family.result.table.name], dataset.timeline) for family in FAMILIES)
    rows = rows.filter(_QUANTITY > 0).group_by(SLOT)
    rows = rows.agg(
        _QUANTITY.sum(),
        pl.col("start_date").min(),
        pl.col("arrive_date").max(),
        origin=pl.when(pl.col("origin").min() == pl.col("origin").max()).then(pl.col("origin").min()),
    )
    kinds = supply_kinds(dataset).select("item", "kind", destination="site", via="process")
    rows = beside(rows, kinds.with_columns(family=pl.lit("supply")), ["family", "destination", "via", "item"])
    # Results carry a period's first day, which may have passed.
    days = pl.col("start_date", "arrive_date").clip(dataset.timeline.as_of)
    rows = rows.with_columns(days, kind=pl.coalesce("kind", "family"))
    return with_unit_values(dataset, beside(rows, base_units(dataset), ["item"]))


def _proposals(planned: pl.DataFrame) -> pl.DataFrame:
    """What the source lists as firm is in the ERP already, so it must not be approved and handed over again."""
    in_source = pl.col("firm").is_not_null()
    return planned.with_columns(
        proposed_date="date",
        planned_quantity="quantity",
        status=pl.when(in_source).then(pl.lit("exported")).otherwise(pl.lit("proposed")),
        progress=pl.when(in_source).then(pl.lit(Progress.FIRM_IN_SOURCE.value)),
    )


def _as_met(decided: pl.DataFrame, planned: pl.DataFrame) -> pl.DataFrame:
    """The decided orders as they are planned. Those that share a slot share what is planned in it."""
    names = {"total": "quantity", "starts": "start_date", "arrives": "arrive_date", "worth": "unit_value"}
    found = planned.select(*SLOT, base_unit="unit", **names)
    # Inside a week or month, an order with no lead time arrives on its own day.
    is_at_once = (pl.col("arrives") == pl.col("starts")) & (pl.col("kind") != "contract")
    arrives = pl.when(is_at_once).then("start_date").otherwise("arrives")
    rows = beside(decided, found).with_columns(is_firm=_NOT_STARTED & _IS_WANTED)
    share = _QUANTITY / (_QUANTITY * pl.col("is_firm")).sum().over(SLOT)
    return rows.with_columns(
        planned_quantity=pl.when("is_firm")
        .then((pl.col("total") * share).fill_nan(0).fill_null(0))
        .when(_IS_WANTED)
        .then("planned_quantity")
        .otherwise(0),
        start_date=pl.coalesce(pl.when("is_firm", kind="contract").then("starts"), "start_date"),
        arrive_date=pl.coalesce(pl.when("is_firm").then(arrives), "arrive_date"),
        unit=pl.coalesce("unit", "base_unit"),
        unit_value=pl.coalesce(pl.when("is_firm").then("worth"), "unit_value"),
    )


def _with_lacks(dataset: Dataset, tables: Tables, orders: pl.DataFrame) -> pl.DataFrame:
    """Add what each order would `lack`, if the plan was asked for it and falls short."""
    short = orders.filter("is_firm", "is_offered", _IS_SHORT, ~_is_beyond(dataset))
    if short.is_empty():
        return orders.with_columns(lack=pl.lit(None, pl.String))
    slots = short.group_by(SLOT).agg(pl.col("arrive_date").max())
    return beside(orders, with_lacks(dataset, tables, slots))


def _with_commitments(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """Add the `commitment` that each decision breaks, in words: in the order's slot, or in the one that it left."""
    if dataset["supply"]["committed"].is_null().all():
        return orders.with_columns(commitment=pl.lit(None, pl.String))
    supply = FAMILIES[0]
    slots = supply.fixed(dataset["firm_production"], dataset.timeline).group_by(SLOT).agg(_QUANTITY.sum())
    slots = slots.join(firm_in_source(dataset), on=SLOT, how="anti", nulls_equal=True)
    broken = supply_terms(dataset, slots).filter(pl.col("committed") * (1 - TOLERANCE) > _QUANTITY)
    words = pl.format(
        "{} is committed to {} of {} on {}, and the decisions leave {}.",
        *("destination", _figure("committed"), "item", "date", _figure("quantity")),
    )
    left_behind = broken.select(*ROUTE, "item", proposed_date="date", left_behind=words)
    orders = beside(orders, broken.select(*SLOT, commitment=words))
    orders = beside(orders, left_behind, [*ROUTE, "item", "proposed_date"])
    return orders.with_columns(commitment=pl.coalesce("commitment", "left_behind"))


def _is_beyond(dataset: Dataset) -> pl.Expr:
    return pl.col("arrive_date") >= dataset.timeline.day(dataset.timeline.horizon)


def _still_matters(dataset: Dataset) -> pl.Expr:
    timeline = dataset.timeline
    return (
        (pl.col("status") == "approved")
        | (pl.col("arrive_date") >= timeline.day(0))
        | (pl.col("proposed_date") >= timeline.day(0))
        | (pl.col("progress") == Progress.IN_TRANSIT.value)
        | pl.col("problem").is_not_null()
    )


def _problem(dataset: Dataset) -> pl.Expr:
    """Why an order is not as it was decided. One that was missed is listed until somebody cancels or moves it."""
    firm = pl.col("firm")
    part = pl.format("{} of {}", _figure("planned_quantity"), _figure("quantity"))
    is_in_source = pl.col("progress").is_in([Progress.OPEN.value, Progress.IN_TRANSIT.value]) | (firm > 0)
    return (
        pl.when(~_IS_WANTED & is_in_source)
        .then(pl.lit("The source still lists it, so the plan counts on it."))
        .when(~_IS_WANTED)
        .then("commitment")
        .when(~_NOT_STARTED)
        .then(pl.when(_IS_SHORT).then(pl.format("Its start has passed, and the plans could meet only {}.", part)))
        .when(~pl.col("is_offered"))
        .then(pl.lit("The source no longer has its item, lane, supply, vehicle or contract."))
        .when(~firm.is_close((_QUANTITY * pl.col("is_firm")).sum().over(SLOT), rel_tol=TOLERANCE))
        .then(pl.format("The source has a firm quantity of {} in its place.", _figure("firm")))
        .when(_IS_SHORT & _is_beyond(dataset))
        .then(pl.lit("It would arrive after the horizon, so the plan leaves it out."))
        .when(_IS_SHORT)
        .then(pl.format("The plan can meet only {}. {}", part, "lack"))
        .otherwise("commitment")
    )


def _figure(column: str) -> pl.Expr:
    return pl.col(column).round_sig_figs(7).cast(pl.String).str.strip_suffix(".0")
