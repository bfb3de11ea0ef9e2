"""Runs side by side, each held against the first."""

from collections.abc import Sequence

import polars as pl

from ..warehouse.store import Warehouse
from .words import Words, amount, fine_percent, label, percent, signed, spelled_out

_CENT = 0.005
_SHARES = ("_rate", "_use", "_share", "load_factor", "churn")
_COLUMNS = {
    "name": ("Run", str),
    "objective": ("Cost", amount),
    "difference": ("Difference", signed),
    "gap": ("Gap", fine_percent),
    "fill_rate": ("Fill rate", percent),
    "short_quantity": ("Short", amount),
    "remark": ("Remark", str),
}
_MEANINGS = {
    "within the gaps": "Within the gaps: the difference may come from the search. A longer time_limit can settle it.",
    "gap unknown": "Gap unknown: a run has no lower bound, so a longer search might change the difference.",
    "short|breaches": "Short demand and breaches cost nothing, so a run with more of them can look cheaper.",
}
_LAST_TWO_PLANS = """
SELECT run_id, number FROM runs
WHERE status = 'published' AND network = (SELECT network FROM latest_run)
ORDER BY number DESC LIMIT 2
"""
_OVERVIEW = """
WITH figures AS (
    SELECT
        run_id,
        max(value) FILTER (kpi = 'fill_rate') AS fill_rate,
        coalesce(max(value) FILTER (kpi = 'short_quantity'), 0) AS short_quantity,
        coalesce(sum(value) FILTER (kpi IN ('breach_quantity', 'below_safety_quantity')), 0) AS breached
    FROM kpis WHERE list_contains($1, run_id) GROUP BY run_id
)
SELECT
    run_id, coalesce(name, run_id) AS name, description, sweep, value,
    objective, bound, gap, proven, fill_rate, short_quantity, breached
FROM runs LEFT JOIN figures USING (run_id) LEFT JOIN what_ifs USING (run_id)
WHERE list_contains($1, run_id)
ORDER BY list_position($1, run_id)
"""


def batch_of(warehouse: Warehouse, run_id: str | None = None) -> list[str]:
    """The runs of one `scenarios` call: this run's own, or else the newest on its source and day, or of all."""
    batches = """
    SELECT list(what_ifs.run_id ORDER BY position) AS runs
    FROM what_ifs JOIN runs USING (run_id)
    WHERE $1::VARCHAR IS NULL OR (source, as_of) IN (SELECT (source, as_of) FROM runs WHERE run_id = $1)
    GROUP BY batch
    ORDER BY bool_or(what_ifs.run_id = $1) DESC, max(number) DESC
    LIMIT 1
    """
    found = warehouse.query(batches, [run_id])
    return found.item().to_list() if found.height else []


def run_to_show(warehouse: Warehouse, run: str | None) -> str:
    """The run named, or the latest plan, or in a warehouse that holds only scenarios, the newest base."""
    if run is None and not warehouse.latest() and (batch := batch_of(warehouse)):
        return batch[0]
    return warehouse.resolve(run)


def runs_to_compare(warehouse: Warehouse, runs: Sequence[str]) -> list[str]:
    """One run is held against the latest plan. None means the newest scenarios, if newer than the last two plans."""
    if runs:
        named = [warehouse.resolve(run) for run in runs]
        chosen = list(dict.fromkeys([_latest_beside(warehouse, named[0]), *named] if len(named) == 1 else named))
        for run_id in chosen:
            warehouse.kpis(run_id)  # refuses a run that failed, with its reason
        return chosen
    plans = warehouse.query(_LAST_TWO_PLANS)
    newest = warehouse.query("SELECT max(number) FROM runs WHERE status = 'scenario'").item()
    if newest and (plans.height < 2 or newest > plans["number"][0]):
        return batch_of(warehouse)
    return plans["run_id"].reverse().to_list() or [warehouse.resolve(None)]


def _latest_beside(warehouse: Warehouse, run_id: str) -> str:
    """The latest plan of the run's own network, if that has one."""
    sql = "SELECT run_id FROM latest_run_by_network WHERE network = (SELECT network FROM runs WHERE run_id = $1)"
    found = warehouse.query(sql, [run_id])
    return found.item() if found.height else run_to_show(warehouse, None)


def overview(warehouse: Warehouse, run_ids: Sequence[str]) -> pl.DataFrame:
    """A row for each run, with its `difference` from the first and a `remark` wherever that could mislead."""
    runs = warehouse.query(_OVERVIEW, [list(run_ids) or [""]])
    return judged(runs).drop("proven", "breached")


def judged(runs: pl.DataFrame) -> pl.DataFrame:
    def beyond_first(column: str) -> pl.Expr:
        return pl.col(column) - pl.col(column).first()

    difference = beyond_first("objective")
    slack = pl.coalesce(pl.col("objective") - pl.col("bound"), pl.when("proven").then(0.0))
    remarks = {
        "within the gaps": difference.abs() < pl.max_horizontal(slack, slack.first()) - _CENT,
        "gap unknown": slack.is_null() | slack.first().is_null(),
        "more is short": beyond_first("short_quantity") > _CENT,
        "less is short": beyond_first("short_quantity") < -_CENT,
        "more breaches": beyond_first("breached") > _CENT,
        "fewer breaches": beyond_first("breached") < -_CENT,
    }
    remark = pl.concat_str(
        [pl.when(on).then(pl.lit(text)) for text, on in remarks.items()], separator=", ", ignore_nulls=True
    )
    later = pl.int_range(pl.len()) > 0
    return runs.with_columns(
        difference=pl.when(later).then(difference), remark=pl.when(later & (remark != "")).then(remark)
    )


def in_words(runs: pl.DataFrame) -> Words:
    return spelled_out(runs, _COLUMNS)


def explanations(runs: pl.DataFrame) -> list[str]:
    """What the remarks in an overview mean."""
    return [meaning for remark, meaning in _MEANINGS.items() if runs["remark"].str.contains(remark).any()]


def side_by_side(warehouse: Warehouse, runs: pl.DataFrame) -> Words:
    """Every KPI that is not nought throughout, with a column for each run of an overview."""
    kpis = [warehouse.kpis(run_id) for run_id in runs["run_id"]]
    names = dict.fromkeys(name for figures in kpis for name, value in figures.items() if value)
    rows = [[label(name), *(_figure(name, figures.get(name)) for figures in kpis)] for name in names]
    return ["KPI", *runs["name"]], rows


def is_share(kpi: str) -> bool:
    return kpi == "gap" or kpi.endswith(_SHARES) or kpi.startswith("mode_share_")


def _figure(kpi: str, value: float | None) -> str:
    return "" if value is None else fine_percent(value) if is_share(kpi) else amount(value)
