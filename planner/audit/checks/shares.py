"""Each mode's or origin's part of what a site receives stays within its share rules."""

import polars as pl

from ...frames.rows import LANE, total
from ..books.books import Books
from ..facts import Facts

_LONGEST_BUCKET = 31  # periods: no calendar week or month that touches the horizon began earlier


def check_shares(books: Books, shipped: pl.DataFrame) -> None:
    facts = books.facts
    if not facts.has("share_rules"):
        return
    rules = facts["share_rules"].with_row_index("rule")
    arrivals = _arrivals(facts, shipped).join(_buckets(facts, rules), on=["site", "date"], suffix="_ruled")
    ruled = (pl.col("mode") == pl.col("mode_ruled")) | (pl.col("origin") == pl.col("origin_ruled"))
    shares = arrivals.group_by("rule", "opens").agg(pl.col("volume").sum(), part=pl.col("volume").filter(ruled).sum())
    shares = shares.join(rules, on="rule").rename({"opens": "date"})
    books.breach(shares, "share_rule", pl.col("min_share") * pl.col("volume"), pl.col("part"))
    books.breach(shares, "share_rule", pl.col("part"), pl.col("max_share") * pl.col("volume"))


def _arrivals(facts: Facts, shipped: pl.DataFrame) -> pl.DataFrame:
    """The volume that arrives over each lane in each period, past ones included."""
    on_the_way = facts["in_transit"].drop_nulls("origin").with_columns(date=pl.col("arrive_date").clip(0))
    past = facts.encode(facts.dataset["delivered"].filter(pl.col("date") < facts.settings.as_of))
    parts = [shipped.with_columns(date="arrive_date"), *(facts.with_items(rows) for rows in (on_the_way, past))]
    arrivals = pl.concat(rows.select(*LANE, "date", "volume") for rows in parts)
    return total(arrivals, [*LANE, "date"], "volume").rename({"destination": "site"})


def _buckets(facts: Facts, rules: pl.DataFrame) -> pl.DataFrame:
    """A row for each rule and period that it covers. `opens` names the bucket by its first period in the horizon."""
    first = pl.col("start_date").fill_null(pl.when(pl.col("per").is_null()).then(0).otherwise(-_LONGEST_BUCKET))
    last = pl.col("end_date").fill_null(facts.horizon).clip(upper_bound=facts.horizon - 1)
    rows = rules.select("rule", "site", "mode", "origin", "per", date=pl.int_ranges(first, last + 1))
    day = facts.timeline.first_day(pl.col("date"))
    per = pl.col("per")
    bucket = pl.when(per == "week").then(day.dt.truncate("1w")).when(per == "month").then(day.dt.truncate("1mo"))
    rows = rows.explode("date").drop_nulls("date").with_columns(bucket=bucket)
    opens = pl.col("date").filter(pl.col("date") >= 0).min().over("rule", "bucket")
    return rows.with_columns(opens=opens).drop_nulls("opens")
