"""The smaller parts of the opening state: deliveries that share rules count, vehicles on hire, firm deliveries."""

from datetime import timedelta

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import TABLES
from ...frames.rows import total
from .record.record import Record

_LONGEST_BUCKET = timedelta(days=37)  # a month, and the week that holds its first day


def delivered(dataset: Dataset, record: Record, arrived: pl.DataFrame) -> pl.DataFrame:
    """The source's rows, then what arrived by lane after the last period that the source reports for each site."""
    source = dataset["delivered"]
    rules = dataset["share_rules"]
    timeline = dataset.timeline
    earlier = record.of_first("input_delivered").filter(pl.col("date") < record.spans["plan"][0])
    rows = pl.concat([earlier, TABLES["delivered"].conform(arrived).drop_nulls(["origin", "mode"])])
    period = timeline.period_of(pl.col("date"))
    reported = source.filter(period < 0).group_by("destination").agg(reported=period.max())
    oldest = min([timeline.day(0) - _LONGEST_BUCKET, *rules["start_date"].drop_nulls()])
    rows = rows.join(reported, on="destination", how="left").filter(
        pl.col("destination").is_in(rules["site"].implode()),
        (period > pl.col("reported")).fill_null(True),
        period >= timeline.index(oldest),
        pl.col("quantity") > 0,
    )
    keys = [name for name in source.columns if name != "quantity"]
    return pl.concat([source, total(rows, keys).sort(keys).select(source.columns)])


def firm_deliveries(dataset: Dataset, record: Record) -> pl.DataFrame:
    """What a carrier has already picked up for a firm delivery is in transit, and is not to be sent again."""
    keys = ["contract", "site", "item", "period"]
    period_of = dataset.timeline.period_of
    moves = record["contract_moves"].with_columns(site="destination", period=period_of(pl.col("delivery_date")))
    under_way = total(moves.filter(pl.col("period") >= 0), keys).rename({"quantity": "under_way"})
    rows = dataset["firm_deliveries"].with_columns(period=period_of(pl.col("date")))
    rows = rows.join(under_way, on=keys, how="left", maintain_order="left")
    quantity = pl.col("quantity")
    uncovered = (quantity.cum_sum().over(keys) - pl.col("under_way")).round(9).clip(0)
    return rows.with_columns(quantity=pl.min_horizontal(quantity, uncovered)).drop("period", "under_way")


def vehicles(dataset: Dataset, record: Record) -> pl.DataFrame:
    """`on_hire` becomes the tours of the period before, unless the source has changed it since the count."""
    yesterday = record["tours"].filter(date=dataset.timeline.day(-1))
    driven = yesterday.group_by("vehicle").agg(driven=pl.struct("tour", "depot").n_unique().cast(pl.Int64))
    before = record.of_first("source_vehicles").select("vehicle", before="on_hire").unique("vehicle")
    rows = dataset["vehicles"].join(driven, on="vehicle", how="left", maintain_order="left")
    rows = rows.join(before, on="vehicle", how="left", maintain_order="left")
    reported = pl.when(pl.col("on_hire").ne_missing(pl.col("before"))).then("on_hire")
    return rows.with_columns(on_hire=pl.coalesce(reported, "driven", 0)).drop("driven", "before")
