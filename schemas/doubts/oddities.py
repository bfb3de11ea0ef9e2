"""Rows that can have no effect, or not the one that they seem to be meant for."""

from collections.abc import Mapping

import polars as pl

from ..dataset import Dataset
from ..declarations.tables import TABLES, naming
from ..findings import INDEX, Findings
from ..problems import shown
from ..spelling import did_you_mean

Frames = Mapping[str, pl.DataFrame]

# Tables that only say more about a name, and do not bring it into the network.
_DESCRIBING = ("policies", "capacity", "transport_capacity", "closures", "share_rules", "lane_overrides", "units")

_WITHIN_A_ROW = (
    ("policies", pl.col("safety_stock") > pl.col("max_stock"), "safety_stock {safety_stock} is above max_stock"),
    ("policies", pl.col("end_stock") > pl.col("max_stock"), "end_stock {end_stock} is above max_stock"),
    ("lanes", pl.col("lot_size") > pl.col("max_quantity").replace(0, None), "no whole lot fits within max_quantity"),
    ("supply", pl.col("lot_size") > pl.col("capacity").replace(0, None), "no whole lot fits within capacity"),
    ("closures", pl.col("mode").is_not_null() & (pl.col("activity") == "supply"), "supply has no mode to close"),
    ("by_products", pl.col("item") == pl.col("by_product"), "'{item}' is its own by-product, so more of it comes"),
    (
        "vehicle_sites",
        (pl.col("role") == "depot") & (pl.col("stop_hours") > 0),
        "stop_hours has no effect at a depot, where the vehicle's load_hours count",
    ),
)


def find_oddities(dataset: Dataset, tables: Frames, findings: Findings) -> None:
    for table, odd, message in _WITHIN_A_ROW:
        findings.warn(table, tables[table].filter(odd), message)
    for kind in ("site", "item", "mode"):
        _stray_names(tables, kind, findings)
        _lost_zeros(dataset.names(kind), kind, findings)
    _idle_carriers(tables, findings)
    _share_rules(tables, findings)
    _unlabelled_totals(tables, findings)
    whole = tables["items"].filter("whole_units")
    for table in ("demand", "forecast", "firm_shipments", "firm_production", "firm_deliveries"):
        parts = (
            tables[table].join(whole, on="item", how="semi", maintain_order="left").filter(pl.col("quantity") % 1 != 0)
        )
        findings.warn(table, parts, "'{item}' comes in whole units, so {quantity} cannot be met exactly")


def _stray_names(tables: Frames, kind: str, findings: Findings) -> None:
    used = pl.concat([tables[table][column].unique() for table, column in naming(kind) if table not in _DESCRIBING])
    used = used.drop_nulls().unique().sort()
    for table, column in (place for place in naming(kind) if place[0] in _DESCRIBING):
        findings.warn(
            table,
            tables[table].filter(~pl.col(column).is_in(used.implode())),
            lambda row, column=column: (
                f"the {kind} '{shown(row[column])}' is nowhere in the network. "
                f"{did_you_mean(row[column], used)}The row has no effect"
            ),
        )


def _lost_zeros(names: pl.Series, kind: str, findings: Findings) -> None:
    codes = names.filter(names.str.contains(r"^\d+(\.0)?$")).to_frame("name")
    number = pl.col("name").str.strip_suffix(".0").str.strip_chars_start("0")
    alike = codes.group_by(number=number, maintain_order=True).agg("name").filter(pl.col("name").list.len() > 1)
    if alike.height:
        one, other = alike["name"][0][:2]
        findings.note(f"The {kind}s '{one}' and '{other}' are kept apart. Has a spreadsheet turned codes into numbers?")


def _unlabelled_totals(tables: Frames, findings: Findings) -> None:
    """In these tables a row without a key is valid, so a totals row cannot be told from data for certain."""
    for name in ("policies", "transport_capacity"):
        numbers = pl.col(pl.Float64)
        last = (pl.col(INDEX) == pl.col(INDEX).max()) & pl.all_horizontal(pl.col(TABLES[name].key).is_null())
        sums = pl.any_horizontal(((numbers.sum() - 2 * numbers).abs() < 1e-9 * numbers) & (numbers.count() > 2))
        findings.warn(
            name, tables[name].filter(last & sums), "it looks like a totals row, but is read as a rule for all"
        )


def _idle_carriers(tables: Frames, findings: Findings) -> None:
    for carrier, roles in (("vehicle", ("depot", "stop")), ("contract", ("pickup", "drop"))):
        for role in roles:
            idle = tables[f"{carrier}s"].join(tables[f"{carrier}_sites"].filter(role=role), on=carrier, how="anti")
            findings.warn(f"{carrier}s", idle, f"'{{{carrier}}}' has no {role} in {carrier}_sites, so it is never used")
    unpriced = tables["contracts"].join(tables["contract_steps"], on="contract", how="anti")
    findings.warn("contracts", unpriced, "'{contract}' has no rows in contract_steps, so it is never used")


def _share_rules(tables: Frames, findings: Findings) -> None:
    rules = tables["share_rules"].filter(pl.col("min_share") > 0)
    for part in ("mode", "origin"):
        given = rules.drop_nulls(part)
        unmet = given.join(tables["lanes"], left_on=["site", part], right_on=["destination", part], how="anti")
        findings.warn("share_rules", unmet, f"no lane into '{{site}}' has the {part} '{{{part}}}'")
        total = pl.col("min_share").sum().over("site", "start_date", "end_date", "per")
        findings.warn(
            "share_rules", given.filter(total > 1 + 1e-9), "the min_shares for '{site}' add up to more than 1"
        )
