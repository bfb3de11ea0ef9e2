"""What weeks and months that follow days cannot plan, and where they are coarser than the data need."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from ..findings import Findings
from ..timeline import Timeline
from .references import LANE

Frames = Mapping[str, pl.DataFrame]

_IN_DAYS = "Plan in days throughout, without weekly_after and monthly_after"


def check_longer_periods(tables: Frames, timeline: Timeline, findings: Findings) -> None:
    """Refuses the limits that hold for one tour or one load, and so cannot be added up over a period's days."""
    if timeline.is_even:
        return
    longer = f"the longer periods from {timeline.longer_from}"
    for table, what in (("vehicles", "tours"), ("contract_steps", "contracts")):
        if tables[table].height:
            findings.refuse(table, f"{what} are planned day by day, which {longer} do not allow", f"{_IN_DAYS}.")
    rates = tables["freight_rates"]
    top = pl.col("to_weight")
    findings.flag(
        "freight_rates",
        rates.filter(~top.has_nulls().over(LANE), top == top.max().over(LANE)),
        "to_weight",
        f"no load may weigh more than {{to_weight}}, but in {longer} all of a period's days make one load",
        f"{_IN_DAYS}, or leave the to_weight of the heaviest band empty.",
    )


def note_longer_periods(tables: Frames, timeline: Timeline, findings: Findings) -> None:
    """Says where the plan will be more cautious than one in days."""
    if (first := timeline.longer_from) is None:
        return
    single_days = (first - timeline.as_of).days
    setting = "weekly_after" if timeline.weeks_from else "monthly_after"
    for table in ("supply", "lanes"):
        slow = tables[table].filter(pl.col("lead_time").is_between(single_days + 1, timeline.in_days.horizon - 1))
        findings.warn(
            table,
            slow.sort("lead_time", descending=True, maintain_order=True),
            f"a lead time of {{lead_time}} days ends after the {single_days} that are planned one by one, so it is "
            f"rounded up and demand may be left unserved that could be met. Set {setting} to at least {{lead_time}}",
        )
    longest = timeline.periods().sort("days").row(-1, named=True)
    findings.warn(
        "items",
        tables["items"].filter(pl.col("shelf_life") < 2 * longest["days"] - 1),
        f"'{{item}}' keeps {{shelf_life}} days, which is not from one {longest['period']} to the end of the next. "
        "In such periods it cannot be stored or sent with a lead time, so it may show as short",
    )
    last = timeline.day(timeline.horizon) - timedelta(1)
    for table, column in (("firm_production", "date"), ("firm_shipments", "depart_date")):
        findings.warn(
            table,
            tables[table].filter(pl.col(column).is_between(first, last)),
            f"{{{column}}} is in a longer period, whose other days then add nothing to this firm quantity. "
            f"Raise {setting} to plan it to the day",
        )
