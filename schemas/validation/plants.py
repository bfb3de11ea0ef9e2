"""Rules across the tables of a plant: processes and resources must exist, and only what does not keep expires."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..declarations.tables import naming
from ..findings import Findings
from ..problems import listed, shown
from ..spelling import did_you_mean
from .references import is_readable

Frames = Mapping[str, pl.DataFrame]
PROCESS = ["site", "item", "process"]


def check_plants(tables: Frames, findings: Findings) -> None:
    if is_readable(tables, "supply", PROCESS, findings):
        _check_process_names(tables, findings)
        _check_firm_production(tables, findings)
    if is_readable(tables, "resources", ["site", "resource"], findings):
        _check_resource_names(tables, findings)


def _check_process_names(tables: Frames, findings: Findings) -> None:
    """A misspelt process would be planned without its recipe or its hours."""
    known = tables["supply"]["process"].drop_nulls().unique(maintain_order=True)
    for table, column in naming("process"):
        if table != "supply" and tables[table].height:
            findings.flag(
                table,
                tables[table].filter(~pl.col(column).is_in(known.implode())),
                column,
                "unknown process '{process}'",
                lambda row: f"{did_you_mean(row['process'], known)}Correct it, or give it a row in supply.",
            )


def _check_firm_production(tables: Frames, findings: Findings) -> None:
    firm = tables["firm_production"]
    if firm.is_empty():
        return
    supply = tables["supply"].select(PROCESS).unique(maintain_order=True)
    findings.flag(
        "firm_production",
        firm.join(supply, on=["site", "item"], how="anti", maintain_order="left"),
        "item",
        "there is no supply of '{item}' at '{site}'",
        "Correct the site or item, or add a row to supply. Goods that are already ordered belong in in_transit.",
        reads=["site"],
    )

    def message(row: Mapping[str, Any]) -> str:
        how = "without a process" if row["process"] is None else f"by the process '{shown(row['process'])}'"
        return f"there is no supply of '{shown(row['item'])}' at '{shown(row['site'])}' {how}"

    def fix(row: Mapping[str, Any]) -> str:
        named = supply.filter(site=row["site"], item=row["item"])["process"].drop_nulls().to_list()
        return f"Name one of its processes: {listed(named)}." if named else "Leave the process empty, as in supply."

    unmatched = firm.join(supply, on=PROCESS, how="anti", nulls_equal=True, maintain_order="left")
    findings.flag("firm_production", unmatched, "process", message, fix, reads=["site", "item"])


def _check_resource_names(tables: Frames, findings: Findings) -> None:
    resources = tables["resources"]

    def fix(row: Mapping[str, Any]) -> str:
        there = resources.filter(site=row["site"])["resource"].drop_nulls().unique(maintain_order=True)
        return f"{did_you_mean(row['resource'], there)}Correct it, or add it to resources with its hours."

    unknown = tables["resource_use"].join(resources, on=["site", "resource"], how="anti", maintain_order="left")
    findings.flag("resource_use", unknown, "resource", "'{site}' has no resource '{resource}'", fix, reads=["site"])


def without_idle_expiry(table: str, tables: Frames, findings: Findings) -> pl.DataFrame:
    """The rows of `stock` or `in_transit`, with no expiry_date on an item that keeps."""
    rows = tables[table]
    if not rows["expiry_date"].count():
        return rows
    perishable = pl.col("item").is_in(tables["items"].drop_nulls("shelf_life")["item"].implode())
    message = "'{item}' has no shelf_life in items, so it keeps, and its expiry_date is not used"
    findings.warn(table, rows.drop_nulls("expiry_date").filter(~perishable), message)
    return rows.with_columns(expiry_date=pl.when(perishable).then("expiry_date"))
