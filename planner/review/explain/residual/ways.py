"""The ways to more of some items, down through their recipes."""

from functools import cached_property

import polars as pl

from ....case.recipes import recipes_of
from ....search.runtime.deadline import Deadline
from . import hauls, lanes, stocks
from .declared import with_declared
from .links import upstream
from .obstacles import OBSTACLE, OBSTACLES
from .paths import NAMED, STEPS_A_BATCH, TOTALS, shortest_ways, weighed
from .spare import PLENTY, Spare
from .steps import SLIVER, among, at_one_site, lacks, with_sizes
from .supplies import LIMITS, supplying
from .usage import Usage

_PROCESS = ["origin", "product", "process"]


class Ways:
    """One level of the recipes: the steps to the `wanted` sites and items, and their components' `Ways`.

    For `firm` demand, safety stock is no obstacle. `above` are the items of the levels above this one.
    Large networks raise OutOfTime at the deadline.
    """

    def __init__(
        self,
        usage: Usage,
        wanted: pl.DataFrame,
        deadline: Deadline,
        firm: bool = False,
        above: tuple[set[str], ...] = (),
    ) -> None:
        self._usage = usage
        self._case = usage.case
        self._items = with_sizes(usage.case, wanted.select("item").unique())
        self._sites = wanted["site"]
        self._firm = firm
        self._deadline = deadline
        self._levels = (*above, set(wanted["item"].unique()))
        self._steps: dict[bool, pl.DataFrame] = {}

    def to(self, cells: pl.DataFrame, lying: pl.DataFrame | None = None) -> pl.DataFrame:
        """Add to each cell the totals of its least obstructed way, and what names the heaviest obstacle on it.

        A cell has a site, item and date, the `need` in units, and the period `until` which they must keep. Where less
        than that is to spare, its way does without the little that there is. A unit is free in the `lying` cells.
        """
        spare = self._spare.at(cells) if (cells["need"] > 0).any() else pl.lit(PLENTY).alias("spare")
        cells = cells.with_columns(spare).with_columns(scarce=lacks("spare", pl.col("need")))
        parts = []
        for (scarce,), asked in cells.partition_by("scarce", as_dict=True).items():
            steps = self._all_steps(bool(scarce))
            if lying is not None:
                date = pl.col("date")
                free = lying.select(*at_one_site(date, date), source=True, used_up=False)
                steps = pl.concat([steps, weighed(free)])
            parts.append(shortest_ways(self._case, steps, asked, self._deadline))
        found = self._with_dead_ends(pl.concat(parts))
        return found.with_columns(scant=pl.coalesce("scant", _scant())).drop("spare", "scarce", "need")

    def _all_steps(self, scarce: bool) -> pl.DataFrame:
        if scarce not in self._steps:
            others = self._moving_and_keeping
            others = others.filter(~pl.col("borrows")) if scarce else others
            self._steps[scarce] = pl.concat([others, self._making(scarce)])
        return self._steps[scarce]

    @cached_property
    def _moving_and_keeping(self) -> pl.DataFrame:
        usage = self._usage
        items = self._items
        sites = upstream(self._case, usage.links, usage.moves(among(items)), self._sites)
        parts = [stocks.running_out(usage, items), stocks.keeping(usage, items, sites), lanes.moving_less(usage, items)]
        carriers = {"lanes": lanes.shipping, "vehicle_sites": hauls.touring, "contract_sites": hauls.contracting}
        parts += [carry(usage, items, sites) for table, carry in carriers.items() if self._case.has(table)]
        if self._case.shelf_lives.height:
            parts.append(stocks.saving_waste(usage, items))
        steps = pl.concat(parts, how="diagonal_relaxed")
        if steps.height > 2 * STEPS_A_BATCH and len(self._levels) > 1:
            self._deadline.enforce()
        steps = steps.drop("reserved") if self._firm else steps
        return weighed(with_shared_limits(usage, items, steps))

    @cached_property
    def _starts(self) -> pl.DataFrame:
        """The steps of supply, numbered, with the `room_so_far` of their process."""
        starts = with_shared_limits(self._usage, self._items, supplying(self._usage, self._items))
        starts = starts.sort("depart", "process", "product").with_row_index("step")
        return starts.with_columns(room_so_far=pl.col("room").cum_sum().over(*_PROCESS, "item").clip(0, PLENTY))

    @cached_property
    def _uses(self) -> pl.DataFrame:
        """For each step of supply: the cells of its components, and the quantity `each` of them."""
        recipes = recipes_of(self._case).rename({"site": "origin", "item": "product"})
        rows = self._starts.join(recipes, on=_PROCESS, nulls_equal=True)
        columns = ["step", "each", "output", "growth", "room_so_far"]
        return rows.select(*columns, site="origin", item="component", date="depart", lead_in="chain")

    @property
    def _goes_in_circles(self) -> bool:
        """Recipes that differ by site can, and so can a by-product that is used again. Twice round is enough."""
        return len(self._levels) > 1 and self._levels.count(set(self._uses["item"].unique())) > 1

    @cached_property
    def _components(self) -> "Ways | None":
        if not self._case.has("recipes") or self._uses.is_empty() or self._goes_in_circles:
            return None
        return Ways(self._usage, self._uses, self._deadline, self._firm, self._levels)

    @cached_property
    def _tightest_components(self) -> pl.DataFrame:
        """The `step` and `item` of each component that limits a process before its own limits do, to `units`."""
        if self._components is None:
            return pl.DataFrame(schema={"step": pl.UInt32, "item": self._case.items, "units": pl.Float64})
        spare = pl.col("spare")
        rows = self._uses.with_columns(self._components._spare.at(self._uses)).filter(spare < PLENTY / 1e3)
        rows = rows.with_columns(units=spare / pl.col("each")).filter(pl.col("units") < pl.col("room_so_far"))
        return rows.sort("units", "item").unique("step", keep="first").select("step", "item", "units")

    @cached_property
    def _spare(self) -> Spare:
        rows = self._starts.join(self._tightest_components.drop("item"), on="step", how="left", maintain_order="left")
        units = pl.min_horizontal("room_so_far", "units")
        so_far = pl.when(lacks(units, pl.col("growth"))).then(0.0).otherwise(units * pl.col("output")).cum_max()
        added = (so_far - so_far.shift(fill_value=0)).over(*_PROCESS, "item")
        return Spare(self._usage, self._items, rows.select("item", site="origin", date="arrive", quantity=added))

    def _making(self, scarce: bool) -> pl.DataFrame:
        """The steps of supply, with the ways of their components. Where goods are scarce, each is at its limit."""
        starts = self._starts
        if scarce:
            by_own_limit = ~pl.col("step").is_in(self._tightest_components["step"].implode()) & (pl.col("room") > 0)
            starts = starts.with_columns(
                (pl.col(obstacle) | (by_own_limit & (pl.col(room) == pl.col("room")))).alias(obstacle)
                for obstacle, room in LIMITS.items()
            )
        if self._goes_in_circles:
            starts = starts.join(self._uses, on="step", how="anti")
        steps = weighed(starts)
        if self._components is None:
            return steps
        uses = self._uses.with_columns(need=pl.col("growth") * pl.col("each"), until="date")
        if scarce:
            uses = uses.update(self._tightest_components.select("step", "item", need=PLENTY), on=["step", "item"])
        return _with_components(steps, self._components.to(uses))

    def _with_dead_ends(self, cells: pl.DataFrame) -> pl.DataFrame:
        if not cells["heaviest"].has_nulls():
            return cells
        weight = float(OBSTACLES["no_route"].weight)
        exists = among(stocks.origins(self._case))
        dead_end = {
            "obstacle": pl.when(exists).then(pl.lit("no_route", OBSTACLE)).otherwise(pl.lit("no_source", OBSTACLE)),
            "heaviest": weight,
            "weight": weight,
            "count": 1.0,
            "destination": pl.col("site"),
            "cause_item": pl.col("item"),
        }
        unreached = pl.col("heaviest").is_null()
        return cells.with_columns(
            pl.when(unreached).then(value).otherwise(name).alias(name) for name, value in dead_end.items()
        )


def with_shared_limits(usage: Usage, items: pl.DataFrame, steps: pl.DataFrame) -> pl.DataFrame:
    """Add the obstacles that steps of any kind can meet. `items` are theirs, as `with_sizes` gives them."""
    least = pl.col("least")
    if usage.declared is not None or usage.has_peak_limit:
        steps = steps.join(items.select("item", "least", size="volume"), on="item", maintain_order="left")
    if usage.declared is not None:
        steps = with_declared(steps, usage.declared).with_columns(declared=lacks("limit_room", least))
    if usage.has_peak_limit:
        room = usage.sites.select("peak_room", destination="site", arrive="date")
        steps = steps.join(room, on=["destination", "arrive"], how="left", maintain_order="left")
        steps = steps.with_columns(peak=pl.col("inward") & lacks("peak_room", least * pl.col("size")))
    return steps


def _with_components(steps: pl.DataFrame, ways: pl.DataFrame) -> pl.DataFrame:
    """Add the `ways` of its components to each step, which then names the heaviest obstacle of them all."""
    needs = pl.format("needs {}", pl.col("item").cast(pl.String))
    ways = ways.sort("item").with_columns(
        unit=pl.col("unit") * pl.col("each") / pl.col("output"),
        chain=pl.concat_str("lead_in", needs, "chain", separator=", which ", ignore_nulls=True),
    )
    numbered = steps.with_row_index("step")
    both = pl.concat(part.select("step", *TOTALS, "side_rules", *NAMED) for part in (numbered, ways))
    merged = both.group_by("step").agg(
        pl.col(TOTALS).sum(), pl.col("side_rules").bitwise_or(), pl.col(NAMED).get(pl.col("heaviest").arg_max())
    )
    # A way that leads to a missing component says more than one that ends where the item itself runs out.
    merged = merged.with_columns(pl.col("weight").clip(upper_bound=OBSTACLES["used_up"].weight / 2))
    return numbered.drop(*TOTALS, "side_rules", *NAMED).join(merged, on="step").select(steps.columns)


def _scant() -> pl.Expr:
    """A sentence for the cells whose way does without goods that are there, so that nobody wonders why."""
    amount = pl.col("spare").round_sig_figs(4).cast(pl.String).str.strip_suffix(".0")
    sentence = pl.format("The {} of {} to spare would not be enough.", amount, pl.col("item").cast(pl.String))
    return pl.when("scarce", pl.col("spare") > SLIVER).then(sentence)
