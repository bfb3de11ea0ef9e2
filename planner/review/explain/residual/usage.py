"""What a plan brings in and moves, and how much room it leaves in the limits that items share."""

from functools import cached_property

import polars as pl
from scipy import sparse

from .....schemas.declarations.breaches import STORAGE_COLUMNS, STORAGE_LIMITS
from ....case.case import Case
from ....case.offers import hours_spent, offers, with_unit_price
from ....case.recipes import by_products_made
from ....case.resources import resource_load
from ....case.scopes import scopes_of_senders, transport_limits
from ....frames.rows import LANE, START, TOUR, total
from ....frames.tolerance import ABSOLUTE, or_zero, positive
from ....prepare.opening.opened import frozen_periods
from ....result import Tables
from .declared import declared_limits
from .links import site_links


class Usage:
    """`usage["shipments"]` is a result table in the case's terms. Room is null where there is no limit."""

    def __init__(self, case: Case, tables: Tables) -> None:
        self.case = case
        self.tables = tables
        self.frozen = frozen_periods(case.dataset)
        self._encoded: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._encoded:
            self._encoded[name] = self.case.encode(self.tables[name])
        return self._encoded[name]

    @cached_property
    def links(self) -> sparse.csr_matrix:
        """The shortest lead time from each site to each of its neighbours."""
        return site_links(self.case)

    @cached_property
    def offers(self) -> pl.DataFrame:
        """Each offer of supply, with the `quantity` taken and the `unit_cost` at that quantity."""
        rows = offers(self.case).join(total(self["production"], START), on=START, how="left", nulls_equal=True)
        return with_unit_price(self.case, rows.with_columns(or_zero("quantity")))

    @cached_property
    def resources(self) -> pl.DataFrame:
        """By site, resource and period: the `resource_room` in hours, and the `hour_cost` of the next one."""
        in_overtime = pl.col("hours") >= pl.col("regular_hours") - ABSOLUTE
        return resource_load(self.case, self["production"]).select(
            "site",
            "resource",
            "date",
            resource_room=pl.col("max_hours") - pl.col("hours"),
            hour_cost=in_overtime * pl.col("overtime_cost"),
        )

    @cached_property
    def declared(self) -> pl.DataFrame | None:
        """The room in the limits that only the planner's rules know, by step."""
        return declared_limits(self.case, self.tables)

    @cached_property
    def entries(self) -> pl.DataFrame:
        """All goods that enter the plan: site, item, date, quantity, `source`, `process` and `expiry_date`."""
        case = self.case
        sources = {
            "stock": case["stock"].with_columns(date=pl.lit(0, pl.Int64)),
            "in_transit": case["in_transit"].with_columns(site="destination", date=pl.col("arrive_date").clip(0)),
            "supply": self["production"].with_columns(date="ready_date"),
            "by_product": by_products_made(case, self["production"]),
        }
        rows = pl.concat((rows.with_columns(source=pl.lit(name)) for name, rows in sources.items()), how="diagonal")
        rows = rows.filter(positive(), case.within("date"))
        rows = rows.join(case.shelf_lives, on="item", how="left", maintain_order="left")
        expiry = pl.coalesce("expiry_date", case.timeline.expiry(pl.col("date"), pl.col("shelf_life")))
        expiry = pl.when(pl.col("shelf_life").is_not_null()).then(expiry)
        return rows.select("site", "item", "date", "quantity", "source", "process", expiry_date=expiry)

    def moves(self, chosen: pl.Expr) -> pl.DataFrame:
        """What goes from site to site, of the `chosen` items. `means` is lane, tour or contract; `mode` names it."""
        by_means = {
            "lane": self["shipments"].filter(chosen).with_columns(depart="depart_date", arrive="arrive_date"),
            "tour": self["tours"]
            .filter(chosen)
            .with_columns(origin="depot", destination="site", depart="date", arrive="date", mode="vehicle"),
            "contract": self["contract_moves"]
            .filter(chosen)
            .with_columns(depart="pickup_date", arrive="delivery_date", mode="contract"),
        }
        columns = ["origin", "depart", "destination", "arrive", "item", "mode", "quantity", "expiry_date"]
        return pl.concat(rows.select(*columns, means=pl.lit(name)) for name, rows in by_means.items()).filter(
            positive()
        )

    @cached_property
    def has_peak_limit(self) -> bool:
        """Whether any site limits its opening stock and arrivals together."""
        return any(self.case.has("capacity", limit.name) for limit in STORAGE_LIMITS if limit.at_peak)

    @cached_property
    def sites(self) -> pl.DataFrame:
        """By site and period: `storage_room`, `peak_room` and `hours_room`."""
        case = self.case
        keys = ["site", "date"]
        rows = case.site_limits(*STORAGE_COLUMNS, "production_hours")
        closing = self._volume(self["inventory"], "site", "date")
        peak = self._peak(closing) if self.has_peak_limit else closing.clear()
        spent = self.offers.group_by(keys).agg(hours=hours_spent().sum())
        for used in (closing, peak.rename({"volume": "peak"}), spent):
            rows = rows.join(used, on=keys, how="left")
        return rows.select(
            *keys,
            storage_room=_least_room(at_peak=False) - or_zero("volume"),
            peak_room=_least_room(at_peak=True) - or_zero("peak"),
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
        case = self.case
        sent = self.departures.group_by("origin", "mode", "date").agg(pl.col("load_volume", "trips").sum())
        limits = transport_limits(case).select("scope", "date", "max_volume", "max_trips")
        rows = scopes_of_senders(case).join(limits, on="scope").join(sent, on=["origin", "mode", "date"], how="left")
        rows = rows.with_columns(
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
        parts = [
            closing.with_columns(pl.col("date") + 1),
            self._volume(self.entries, "site", "date"),
            self._volume(self.moves(pl.lit(True)), "destination", "arrive"),
        ]
        return total(pl.concat(parts), ["site", "date"], "volume")

    def _volume(self, rows: pl.DataFrame, site: str, date: str) -> pl.DataFrame:
        rows = self.case.with_items(rows.select("item", "quantity", site=site, date=date))
        return total(rows, ["site", "date"], "volume")


def _least_room(*, at_peak: bool) -> pl.Expr:
    return pl.min_horizontal(limit.name for limit in STORAGE_LIMITS if limit.at_peak == at_peak)
