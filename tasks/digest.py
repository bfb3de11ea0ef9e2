"""The few facts about a run that are read first, in words. The terminal and the Prefect UI show the same ones."""

from collections.abc import Callable, Iterator

import polars as pl

from ..planner.review.orders.goods import base_units
from ..reports.words import amount, percent
from ..schemas.problems import counted
from .outcome import Outcome

HEADLINE_KPIS: dict[str, tuple[str, Callable[[float], str]]] = {
    "objective": ("Cost", amount),
    "fill_rate": ("Fill rate", percent),
    "on_time_rate": ("On time", percent),
    "short_quantity": ("Short", amount),
    "lost_quantity": ("Lost", amount),
    "late_quantity": ("Late", amount),
    "load_factor": ("Load factor", percent),
    "co2": ("CO2, kg", amount),
    "churn": ("Churn", percent),
}
_MISSED = {
    "short_quantity": pl.col("status") == "short",
    "lost_quantity": pl.col("status") == "lost",
    "late_quantity": pl.col("served_date") > pl.col("due_date"),
}


def verdict(outcome: Outcome) -> str:
    if outcome.held:
        return "held back"
    return f"stored behind the plan for {outcome.behind}" if outcome.behind else "published"


def in_units(outcome: Outcome, rows: pl.DataFrame) -> str:
    """The total quantity of some items, with a figure for each unit, as in "300 litre and 12 keg"."""
    totals = with_units(outcome, rows).group_by(pl.col("unit").fill_null("units")).agg(pl.col("quantity").sum())
    return " and ".join(f"{amount(quantity)} {unit}" for unit, quantity in totals.sort("unit").iter_rows()) or "0"


def with_units(outcome: Outcome, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(base_units(outcome.dataset), on="item", how="left", maintain_order="left")


def cost_of_freezing(outcome: Outcome) -> str | None:
    causes = outcome.extras.get("shortage_causes")
    if causes is None or (frozen := causes.filter(cause="frozen")).is_empty():
        return None
    return (
        f"{in_units(outcome, frozen)} are short or late where frozen_periods keeps the previous plan. "
        "To plan those periods afresh, run again with --set frozen_periods=0."
    )


def unmet_decisions(outcome: Outcome) -> Iterator[str]:
    """Where the plan is not as people decided."""
    orders = outcome.orders
    if (unmet := orders.drop_nulls("problem")).height:
        others = f" For {unmet.height - 1:,} more, see lanewise orders --problems." if unmet.height > 1 else ""
        yield f"Order {unmet['order_id'][0]}: {unmet['problem'][0]}{others}"
    if late := orders["pending"].sum():
        yield f"This plan does not yet follow {counted(int(late), 'decision')} made while it ran. Run again."


def due_orders(outcome: Outcome) -> pl.DataFrame:
    """The orders to start in the first period, the most valuable first."""
    return outcome.orders.filter("due", pl.col("status") != "cancelled")


def quality(outcome: Outcome) -> str:
    summary = outcome.plan.summary
    if summary.status == "optimal":
        return f"optimal, proven within {outcome.dataset.settings.gap:.2%}" if summary.gap else "proven optimal"
    if summary.bound is None:
        return "with no lower bound, so it may be far from the best"
    if summary.gap is None or summary.gap >= 1:
        return f"not proven optimal: no plan costs less than {amount(summary.bound)}"
    return f"proven within {summary.gap:.2%} of the best"


def comparison(outcome: Outcome) -> Iterator[tuple[str, str, str, str]]:
    """Each headline KPI: its name, its value now and in the previous plan, and the change."""
    has_one_total = "demand_quantity" in outcome.kpis
    for kpi, (label, show) in HEADLINE_KPIS.items():
        now = outcome.kpis.get(kpi)
        before = outcome.previous_kpis.get(kpi)
        if kpi in _MISSED and not has_one_total:
            yield label, in_units(outcome, outcome.plan.tables["fulfilment"].filter(_MISSED[kpi])), "", ""
        elif now is not None and before is None:
            yield label, show(now), "", ""
        elif now is not None and before is not None:
            change = "" if show(now) == show(before) else f"{'+' if now > before else '-'}{show(abs(now - before))}"
            yield label, show(now), show(before), change


def gravity(column: str) -> pl.Expr:
    """Sorts breaches first, then the ways in which demand is missed."""
    return pl.col(column).replace_strict({"short": 1, "lost": 2, "open": 3, "late": 4}, default=0)


def exceptions(outcome: Outcome) -> pl.DataFrame:
    """What a planner must look at, gravest and largest first: what, site, item, date (the first) and quantity."""
    tables = outcome.plan.tables
    late = pl.col("served_date") > pl.col("due_date")
    demand = tables["fulfilment"].filter((pl.col("status") != "served") | late)
    missed = demand.select("site", "item", "quantity", date="due_date", what=pl.col("status").replace("served", "late"))
    breaches = tables["breaches"].select("site", "item", "quantity", "date", what="breach of " + pl.col("limit"))
    return (
        pl.concat([missed, breaches])
        .group_by("what", "site", "item")
        .agg(pl.col("date").min(), pl.col("quantity").sum())
        .sort(gravity("what"), -pl.col("quantity"), "what", "site", "item")
    )
