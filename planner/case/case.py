"""A dataset resolved, for those who look things up by row."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl

from ..frames.encoded import Encoded
from ..frames.rows import ITEM_COLUMNS, SITE_COLUMNS
from .arrays import Array
from .closures import closed, counts_working_days
from .fleet.build import build_fleet
from .fleet.fleet import Fleet
from .inputs import Inputs


class Case(Encoded):
    """Its frames have sites and items as enums, whose physical values are their numbers in `inputs`."""

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.dataset)

    @cached_property
    def fleet(self) -> Fleet:
        return build_fleet(self.inputs)

    @property
    def counts_working_days(self) -> bool:
        """Whether closed days make any lead time longer."""
        return counts_working_days(self.inputs)

    def named(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows of `inputs`, with enums for their numbers of sites and items."""
        enums = dict.fromkeys(SITE_COLUMNS, self.sites) | dict.fromkeys(ITEM_COLUMNS, self.items)
        names = {name: enum.categories.cast(enum) for name, enum in enums.items() if name in rows.columns}
        return rows.with_columns(known.gather(rows[name]).alias(name) for name, known in names.items())

    def by_period(self, owners: pl.DataFrame, columns: Mapping[str, Array]) -> pl.DataFrame:
        """A row for each owner and `date`.

        Args:
            owners: Rows of `inputs`.
            columns: Arrays by owner and period. A value that is not finite is no limit, and becomes null.
        """
        owner, period = np.divmod(np.arange(owners.height * self.horizon), self.horizon)
        values = {name: or_null(array.ravel()) for name, array in columns.items()}
        return self.named(owners)[owner].with_columns(date=period, **values)

    def site_limits(self, *names: str) -> pl.DataFrame:
        """These columns of `capacity`, for each of its sites and each `date`."""
        sites = self.inputs["capacity"].select("site").unique(maintain_order=True)
        number = sites["site"].to_numpy()
        return self.by_period(sites, {name: self.inputs.site_limit(name)[number] for name in names})

    def with_closed(self, rows: pl.DataFrame, activity: str, site: str = "site", date: str = "date") -> pl.DataFrame:
        """Add `closed`: whether the site does not `send`, `receive` or `supply` on the date.

        The closure of a mode holds for rows with that `mode`. The dates must be within the horizon.
        """
        is_closed = np.zeros(rows.height, dtype=bool)
        if self.has("closures"):
            cell = numbers(rows, site), rows[date].to_numpy()
            is_closed = closed(self.inputs, activity)[cell]
            for mode in self["closures"]["mode"].drop_nulls().unique() if "mode" in rows.columns else ():
                is_closed |= closed(self.inputs, activity, mode)[cell] & rows["mode"].eq_missing(mode).to_numpy()
        return rows.with_columns(closed=is_closed)


def numbers(rows: pl.DataFrame, column: str) -> Array:
    """A column of sites or items as their numbers in `Case.inputs`."""
    return rows[column].to_physical().cast(pl.Int32).to_numpy()


def or_null(values: Array) -> pl.Series:
    """With null for what is not finite, as arrays say that there is no limit or no value."""
    return pl.Series(np.where(np.isfinite(values), values, np.nan), nan_to_null=True)
