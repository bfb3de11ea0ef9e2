"""The cause of a shortage in sentences, which name only what the data have."""

from string import Formatter

import polars as pl

from ...case.case import Case
from .phrases import listed
from .residual.obstacles import OBSTACLES, SideRule

NOT_ANALYSED = "There was no time to look into this item. `lanewise explain` does it for one site and item."
OVERDUE = "It was overdue before the plan began, and is served at once."
CHEAPER_TO_LOSE = "It could be served on time, but losing it or letting it wait is the cheapest way found."
SEARCH_TIME = "Nothing is in the way, and serving it looks better. A longer time_limit may find the way."

_COLUMN_NAMES = (SideRule.CUTOFF_HOURS, SideRule.ONE_MODE_PER_SHIPMENT)


def only_frozen() -> pl.Expr:
    """Freezing is the lightest obstacle, so where it is the one named, all others on the way are freezing too."""
    return pl.col("obstacle").cast(pl.String).str.starts_with("frozen")


def obstacle_words(case: Case, rows: pl.DataFrame) -> pl.Expr:
    """For each of these rows: how its item leads to the one held up, the obstacle, and what else there is to know."""
    fields = _fields(case)
    sentences = [pl.lit(None, pl.String)]
    for name in rows["obstacle"].drop_nulls().unique():
        parts = []
        for text, field, *_ in Formatter().parse(OBSTACLES[name].words):
            parts.append(pl.lit(text))
            if field:
                parts.append(fields[field].cast(pl.String))
        sentences.append(pl.when(pl.col("obstacle") == name).then(pl.concat_str(parts)))
    more = pl.when((pl.col("count") > 1) & ~only_frozen())
    shared = pl.when("shared")
    return pl.concat_str(
        pl.format("{} {}.", pl.col("item").cast(pl.String), "chain"),
        pl.coalesce(sentences),
        "scant",
        more.then(pl.lit("Something else on the way would have to be lifted too.")),
        shared.then(pl.lit("With fair_share, the sites of this priority share the shortage.")),
        separator=" ",
        ignore_nulls=True,
    )


def _fields(case: Case) -> dict[str, pl.Expr]:
    lead_time = pl.col("lead_time")
    working = (pl.col("obstacle") == "supply_lead") & case.counts_working_days
    periods = pl.when(working).then(pl.lit("working day")).otherwise(pl.lit(case.settings.period))
    plural = pl.when(lead_time == 1).then(pl.lit("")).otherwise(pl.lit("s"))
    return {name: pl.col(name) for name in ("site", "origin", "destination", "mode", "resource", "limit_words")} | {
        "item": pl.col("cause_item"),
        "date": case.timeline.first_day(pl.col("cause_date")),
        "expiry": case.timeline.first_day(pl.col("cause_expiry") + 1).dt.offset_by("-1d"),
        "process": pl.format(" ({})", "process").fill_null(""),
        "lead_time": pl.format("{} {}{}", lead_time, periods, plural),
    }


def side_rule_words(rows: pl.DataFrame, proven: bool) -> pl.Expr:
    """For each of these rows: the sentence that names the `side_rules` on its way."""
    doubt = "" if proven else " The plan is not proven best, so a longer time_limit may find one."
    sentences = {rules: _sentence(SideRule(rules)) + doubt for rules in rows["side_rules"].unique()}
    return pl.col("side_rules").replace_strict(sentences, return_dtype=pl.String)


def _sentence(rules: SideRule) -> str:
    if not rules:
        return "No single limit is in the way, but several together leave no way to serve it."
    names = [_name(rule) for rule in rules]
    return f"No single limit is in the way, but the search found no way through the {listed(names)}."


def _name(rule: SideRule) -> str:
    name = str(rule.name).lower()
    return f"setting of {name}" if rule in _COLUMN_NAMES else name.replace("by_", "by-").replace("_", " ")
