"""How much room a plan leaves in the limits that items share."""

from functools import cached_property

import polars as pl

from ...audit.case import CELL, LANE, Case, most_specific, total
from ...audit.production import hours_spent, offers
from ...audit.shipments import open_lanes
from ...audit.tolerance import or_zero
from ...audit.tours import TOUR
from ...audit.trips import SCOPE, scopes_covering
from ...history.opened import frozen_periods
from ...result import Tables


class Usage:
    """`usage["shipments"]` is a result table in the case's terms. Room is null where there is no limit."""

    def __init__(self, case: Case, tables: Tables) -> None:
        self.case, self.tables = case, tables
        self.frozen = frozen_periods(case.dataset)
        self._encoded: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._encoded:
            self._encoded[name] = self.case.encode(self.tables[name])
        return self._encoded[name]

    @cached_property
    def offers(self) -> pl.DataFrame:
        """Each offer of supply, with the `quantity` taken."""
        taken = total(self["production"], CELL)
        return offers(self.case).join(taken, on=CELL, how="left").with_columns(or_zero("quantity"))

    @cached_property
    def sites(self) -> pl.DataFrame:
        """By site and period: `storage_room`, `peak_room` and `hours_room`."""
        case, keys = self.case, ["site", "date"]
        rows = case["capacity"].select("site").unique().join(case.periods, how="cross")
        rows = most_specific(
            rows, case["capacity"], ["site"], ["date"], ["storage", "peak_storage", "production_hours"]
        )
        closing = self._volume(self["inventory"], "site", "date")
        peak = self._peak(closing) if case.has("capacity", "peak_storage") else closing.clear()
        spent = self.offers.group_by(keys).agg(hours=hours_spent().sum())
        for used in (closing, peak.rename({"volume": "peak"}), spent):
            rows = rows.join(used, on=keys, how="left")
        return rows.select(
            *keys,
            storage_room=pl.col("storage") - or_zero("volume"),
            peak_room=pl.col("peak_storage") - or_zero("peak"),
            hours_room=pl.col("production_hours") - or_zero("hours"),
        )

    @cached_property
    def departures(self) -> pl.DataFrame:
        """By lane and period: the `load_volume`, `load_weight` and `trips` planned."""
        shipped = self.case.with_items(self["shipments"]).group_by(*LANE, date="depart_date")
        loads = shipped.agg(load_volume=pl.col("volume").sum(), load_weight=pl.col("weight").sum())
        return loads.join(self["trips"], on=[*LANE, "date"], how="left")

    @cached_property
    def senders(self) -> pl.DataFrame:
        """By origin, mode and period: the least `volume_room` and `trips_room` of the transport limits over it."""
        case, limits = self.case, self.case["transport_capacity"]
        scopes = limits.select(SCOPE).unique().with_row_index("scope")
        covered = scopes_covering(case, scopes, open_lanes(case).select("origin", "mode").unique())
        rows = covered.join(case.periods, how="cross").join(
            self.departures.group_by("origin", "mode", "date").agg(pl.col("load_volume", "trips").sum()),
            on=["origin", "mode", "date"],
            how="left",
        )
        limits = limits.join(scopes, on=SCOPE, nulls_equal=True)
        rows = most_specific(rows, limits, ["scope"], ["date"], ["max_volume", "max_trips"]).with_columns(
            volume_room=pl.col("max_volume") - pl.col("load_volume").sum().over("scope", "date"),
            trips_room=pl.col("max_trips") - pl.col("trips").sum().over("scope", "date"),
        )
        return rows.group_by("origin", "mode", "date").agg(pl.col("volume_room", "trips_room").min())

    @cached_property
    def stops(self) -> pl.DataFrame:
        """By vehicle, depot, site and period: the `load` of the emptiest tour that calls there."""
        rows = self.case.with_items(self["tours"]).with_columns(load=pl.col("volume").sum().over(TOUR))
        return rows.group_by("vehicle", "date", origin="depot", destination="site").agg(pl.col("load").min())

    def _peak(self, closing: pl.DataFrame) -> pl.DataFrame:
        case = self.case
        parts = [
            closing.with_columns(pl.col("date") + 1),
            self._volume(case["stock"].with_columns(date=pl.lit(0, pl.Int64)), "site", "date"),
            self._volume(case["in_transit"].with_columns(pl.col("arrive_date").clip(0)), "destination", "arrive_date"),
            self._volume(self["shipments"], "destination", "arrive_date"),
            self._volume(self["production"], "site", "ready_date"),
            self._volume(self["tours"], "site", "date"),
            self._volume(self["contract_moves"], "destination", "delivery_date"),
        ]
        return total(pl.concat(parts), ["site", "date"], "volume")

    def _volume(self, rows: pl.DataFrame, site: str, date: str) -> pl.DataFrame:
        rows = self.case.with_items(rows.select("item", "quantity", site=site, date=date))
        return total(rows, ["site", "date"], "volume")
