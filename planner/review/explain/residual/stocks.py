"""The steps that keep more or less stock, or take what would be written off. See `steps` for their columns."""

import polars as pl

from ....case.case import Case
from ....case.levels import with_safety_level
from ....case.recipes import by_products_of
from ....frames.rows import CELL, total
from ....frames.tolerance import or_zero
from .steps import among, at_one_site, lacks
from .usage import Usage

_TERMS = ("holding_cost", "max_stock", "safety_cost")


def keeping(usage: Usage, items: pl.DataFrame, sites: pl.Series) -> pl.DataFrame:
    """Keep more for the next period, or keep less of what the plan keeps. What is left at the horizon is spare."""
    case = usage.case
    date = pl.col("date")
    closing = pl.col("quantity")
    least = pl.col("least")
    cells = items.join(sites.to_frame(), how="cross").join(case.periods, how="cross")
    cells = cells.join(usage["inventory"].filter(among(items)), on=CELL, how="left").with_columns(or_zero("quantity"))
    cells = case.with_policy(cells.join(usage.sites, on=["site", "date"], how="left"), *_TERMS)
    more = cells.filter(date < case.horizon - 1).select(
        *at_one_site(date, date + 1),
        storage=lacks("storage_room", least * pl.col("volume")),
        max_stock=lacks(pl.col("max_stock") - closing, least),
        unit="holding_cost",
        inward=True,
    )
    freshest = usage["batches"].filter(among(items)).group_by(CELL).agg(expiry=pl.col("expiry_date").max())
    kept = with_safety_level(case, cells.filter(~lacks(closing, least))).join(freshest, on=CELL, how="left")
    safeguarded = lacks(closing - pl.col("safety_level"), least)
    less = kept.select(
        *at_one_site(date + 1, date),
        "expiry",
        source=date == case.horizon - 1,
        reserved=safeguarded & pl.col("safety_cost").is_null() & case.settings.protect_safety_stock,
        unit=safeguarded * pl.col("safety_cost"),
        borrows=True,
    )
    return pl.concat([more, less], how="diagonal")


def saving_waste(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """Take what the plan writes off: in its last period or, if it comes in expired, never in time."""
    date = pl.col("date")
    expired = usage.entries.filter(among(items), pl.col("expiry_date") < date).select(*CELL, "expiry_date", "quantity")
    wasted = usage["waste"].filter(among(items)).select(*CELL, "quantity")
    expiring = total(pl.concat([wasted, expired.select(*CELL, -pl.col("quantity"))]), CELL)
    rows = pl.concat([expired, expiring.with_columns(expiry_date=date)], how="diagonal").join(items, on="item")
    rows = rows.filter(~lacks("quantity", pl.col("least")))
    return rows.select(*at_one_site(date, date), expiry="expiry_date", source=True, borrows=True)


def running_out(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """The last resort: more of the item where there has been some, though no supply offers it."""
    date = pl.col("date")
    rows = origins(usage.case).filter(among(items)).join(usage.case.periods, how="cross")
    # A way ends here despite a supply in every period only if no route leads from that supply.
    supplied = among(usage.case["supply"].filter(date.is_null()))
    return rows.select(*at_one_site(date, date), used_up=~supplied, stranded=supplied, source=True)


def origins(case: Case) -> pl.DataFrame:
    """Each site and item that has any supply, or any goods to open with."""
    places = [case["stock"], case["supply"], case["in_transit"].rename({"destination": "site"})]
    if case.has("by_products"):
        places.append(by_products_of(case).with_columns(item="by_product"))
    return pl.concat(rows.select("site", "item") for rows in places).unique()
