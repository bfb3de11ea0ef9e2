"""What all steps share. A step is one move by which one more unit could go through a plan.

It takes an `item` from `origin` in period `depart` to `destination` in period `arrive`, or brings it into the network
there if it is a `source`. It has a true column for each of its obstacles, what it would cost (`unit`, `fixed`), and the
`side_rules` that may have a say. A step that `borrows` takes goods that the plan has already. One that finds goods with
a shelf life has their `expiry`. An `inward` step adds to the peak stock at its end.
"""

import polars as pl

from ....case.case import Case
from ....frames.tolerance import or_zero, positive
from .obstacles import SideRule

ENDS = ["origin", "depart", "destination", "arrive", "item"]
SLIVER = 1e-3  # the least that counts as one more unit of an item that need not be whole


def with_sizes(case: Case, items: pl.DataFrame) -> pl.DataFrame:
    """Each item's `volume` and `weight` a unit, and the `least` by which a quantity of it can grow."""
    sized = case.with_items(items.select("item", quantity=1.0))
    return sized.select("item", "volume", "weight", least=pl.when("whole_units").then(1.0).otherwise(SLIVER))


def among(items: pl.DataFrame) -> pl.Expr:
    """Whether a row's item is one of these."""
    return pl.col("item").is_in(items["item"].implode())


def bound_for(sites: pl.Series) -> pl.Expr:
    """Whether a row's destination is one of these."""
    return pl.col("destination").is_in(sites.implode())


def lacks(room: str | pl.Expr, need: pl.Expr) -> pl.Expr:
    """Whether the room is too little for the need. Null where there is no limit."""
    room = pl.col(room) if isinstance(room, str) else room
    return (need > 0) & (room < need * (1 - 1e-3))


def growth() -> pl.Expr:
    """The least by which a row's `quantity` can grow, under its `lot_size` and `min_quantity`."""
    first = pl.when(~positive()).then("min_quantity")
    return pl.max_horizontal("least", "lot_size", first)


def size_rules() -> pl.Expr:
    """The side rules of a row's `lot_size` and `min_quantity`."""
    return SideRule.LOT_SIZES.where(positive("lot_size")) | SideRule.MINIMUM_QUANTITIES.where(positive("min_quantity"))


def at_one_site(depart: pl.Expr, arrive: pl.Expr) -> list[pl.Expr]:
    """The ENDS of a step that stays at a row's `site`."""
    site = pl.col("site")
    return [
        site.alias("origin"),
        depart.alias("depart"),
        site.alias("destination"),
        arrive.alias("arrive"),
        pl.col("item"),
    ]


def with_site_rules(case: Case, steps: pl.DataFrame) -> pl.DataFrame:
    """Add what holds for goods that go from site to site by any means: closures, `allowed`, handling and opening."""
    steps = case.with_closed(steps, "send", "origin", "depart").rename({"closed": "no_sending"})
    steps = case.with_closed(steps, "receive", "destination", "arrive").rename({"closed": "no_receiving"})
    steps = case.with_policy(steps, "handling_cost", site="origin", date="depart").rename({"handling_cost": "out"})
    steps = case.with_policy(steps, "handling_cost", "allowed", site="destination", date="arrive")
    steps = steps.join(case["sites"].select("open_cost", origin="site"), on="origin", how="left")
    return steps.with_columns(
        not_allowed=~pl.col("allowed"),
        unit=or_zero("unit") + or_zero("out") + or_zero("handling_cost"),
        fixed=or_zero("fixed") + or_zero("open_cost"),
        inward=True,
    ).drop("out", "handling_cost", "allowed", "open_cost")
