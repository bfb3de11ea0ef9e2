"""What the checks write down: broken rules, costs, breaches and every movement of goods."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from ...frames.noise import Noise
from ...frames.tolerance import breaks_lots, exceeds, positive
from ...result import COST_KINDS
from ..facts import Facts

# `consumed` goes into recipes, and `owed` is demand that starts (+) or stops (-) waiting.
Account = Literal["arrived", "departed", "supplied", "consumed", "served", "wasted", "owed"]


class Books:
    def __init__(self, facts: Facts, noise: Noise) -> None:
        self.facts = facts
        self.noise = noise
        self.faults: list[str] = []
        self.costs: list[pl.DataFrame] = []
        self.breaches: list[pl.DataFrame] = []
        self.accounts: dict[Account, list[pl.DataFrame]] = defaultdict(list)

    def forbid(self, rows: pl.DataFrame, naming: Sequence[str], rules: Mapping[str, pl.Expr]) -> bool:
        """Note a fault for each rule whose expression is true of any row. Returns whether there was one."""
        counts = rows.select(broken.sum().alias(rule) for rule, broken in rules.items()).row(0, named=True)
        for rule, count in counts.items():
            if count:
                first = self.facts.decode(rows.filter(rules[rule]).select(naming).head(1)).row(0, named=True)
                self.faults.append(describe(rule, first, count))
        return any(counts.values())

    def require_whole_units(self, rows: pl.DataFrame, table: str, date: str) -> None:
        if self.facts.has("items", "whole_units"):
            is_part = breaks_lots(self.noise.of_dose, size=pl.lit(1.0))
            broken = pl.col("whole_units") & is_part & (pl.col(date) < self.facts.exact_periods)
            self.forbid(self.facts.with_items(rows), rows.columns, {f"{table}: not whole units": broken})

    def charge(self, rows: pl.DataFrame, site: str | None, date: str | pl.Expr = "date", **costs: pl.Expr) -> None:
        """Enter each row's cost of each kind against its site, its item if it has one, and its period."""
        amounts = rows.select(*self._place(rows, site, date), **costs)
        for kind in costs:
            if amounts[kind].null_count() < amounts.height and amounts[kind].ne(0).any():
                entries = amounts.select(
                    pl.lit(kind, pl.Enum(COST_KINDS)).alias("kind"), "site", "item", "date", cost=kind
                )
                self.costs.append(entries.filter(pl.col("cost") != 0))

    def breach(self, rows: pl.DataFrame, limit: str, value: pl.Expr, bound: pl.Expr, site: str = "site") -> None:
        """Note by how much the value passes the bound of a limit that may give way."""
        noise = self.noise.of_item if "item" in rows else self.noise.of_volume
        if (over := rows.filter(exceeds(value, bound, noise))).height:
            place = self._place(rows, site, "date")
            self.breaches.append(over.select(pl.lit(limit).alias("limit"), *place, quantity=value - bound))

    def post(
        self, account: Account, rows: pl.DataFrame, site: str = "site", date: str | pl.Expr = "date", sign: int = 1
    ) -> None:
        entries = rows.select(site=site, item="item", date=date, quantity=sign * pl.col("quantity"))
        self.accounts[account].append(entries.filter(self.facts.within("date")))

    def move(self, rows: pl.DataFrame, table: str) -> None:
        """Post goods that leave `origin` on `date` and reach `destination` on `arrive_date`, by whatever means."""
        facts = self.facts
        naming = ["origin", "destination", "item", "date"]
        self.post("departed", rows, "origin")
        self.post("arrived", rows, "destination", "arrive_date")
        rows = rows.filter(positive())
        if facts.has("policies", "allowed"):
            found = facts.with_policy(rows, "allowed", site="destination", date="arrive_date")
            self.forbid(found, naming, {f"{table}: item not allowed at the destination": ~pl.col("allowed")})
        if facts.has("closures"):
            for activity, site, date in (("send", "origin", "date"), ("receive", "destination", "arrive_date")):
                found = facts.with_closed(rows, activity, site, date)
                self.forbid(found, naming, {f"{table}: the {site} is closed that day": pl.col("closed")})

    def _place(self, rows: pl.DataFrame, site: str | None, date: str | pl.Expr) -> list[pl.Expr]:
        return [
            (pl.col(site) if site else pl.lit(None, self.facts.sites)).alias("site"),
            (pl.col("item") if "item" in rows else pl.lit(None, self.facts.items)).alias("item"),
            (pl.col(date) if isinstance(date, str) else date).alias("date"),
        ]


def describe(rule: str, first: Mapping[str, object], count: int) -> str:
    cells = ", ".join(f"{name} {value}" for name, value in first.items() if value is not None)
    return f"{rule} ({cells})" + (f", and {count - 1:,} more" if count > 1 else "")
