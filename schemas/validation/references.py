"""Rules across tables: names, lanes and rounds that must exist."""

from collections.abc import Mapping

import polars as pl

from ..declarations.tables import DEFAULT_MODE, NAME_TABLES, naming
from ..findings import Findings
from ..spelling import did_you_mean

Frames = Mapping[str, pl.DataFrame]
LANE = ["origin", "destination", "mode"]


def check_references(tables: Frames, findings: Findings) -> None:
    for kind, home in NAME_TABLES.items():
        # A vehicle has no usable defaults, so its table is never optional.
        if tables[home].height or kind == "vehicle":
            _check_names(tables, kind, home, findings)
    _check_names(tables, "region", "sites", findings)
    _check_lanes_exist(tables, findings)
    _check_trip_costs(tables, findings)
    _check_firm_deliveries(tables, findings)


def is_readable(tables: Frames, table: str, columns: list[str], findings: Findings) -> bool:
    """Whether these columns could be read at all. If not, whatever refers to them would only seem wrong."""
    frame = tables[table]
    readable = frame.is_empty() or not findings.sound(table, frame, columns).is_empty()
    return readable and table not in findings.unreadable


def _check_names(tables: Frames, kind: str, home: str, findings: Findings) -> None:
    if not is_readable(tables, home, [kind], findings):
        return
    known = tables[home][kind].drop_nulls().unique(maintain_order=True)
    for table, column in naming(kind):
        if table == home or tables[table].is_empty():
            continue
        unknown = tables[table].filter(~pl.col(column).is_in(known.implode()))
        if kind == "mode" and table in ("in_transit", "delivered"):
            unknown = unknown.filter(pl.col(column) != DEFAULT_MODE)
        # Each wrong name is listed once before any is listed twice.
        unknown = unknown.sort(~pl.col(column).is_first_distinct(), maintain_order=True)
        findings.flag(
            table,
            unknown,
            column,
            f"unknown {kind} '{{{column}}}'",
            lambda row, column=column: f"{did_you_mean(row[column], known)}Correct it, or add it to {home}.",
        )


def _check_lanes_exist(tables: Frames, findings: Findings) -> None:
    if not is_readable(tables, "lanes", LANE, findings):
        return
    for table in ("lane_overrides", "freight_rates", "firm_shipments"):
        findings.flag(
            table,
            tables[table].join(tables["lanes"], on=LANE, how="anti", maintain_order="left"),
            "origin",
            "there is no lane from '{origin}' to '{destination}' by '{mode}'",
            "Correct the origin, destination or mode, or add the lane to lanes.",
            reads=LANE,
        )


def _check_trip_costs(tables: Frames, findings: Findings) -> None:
    sizes = ["vehicle_capacity", "vehicle_weight"]
    modes = tables["modes"]
    if "modes" in findings.unreadable or findings.sound("modes", modes, ["mode", *sizes]).height < modes.height:
        return
    with_trips = modes.filter(pl.any_horizontal(pl.col(sizes).is_not_null()))["mode"]
    findings.flag(
        "lanes",
        tables["lanes"].filter(pl.col("trip_cost") > 0, ~pl.col("mode").is_in(with_trips.implode())),
        "trip_cost",
        "there is a trip_cost, but the mode '{mode}' has no vehicle_capacity or vehicle_weight to count trips by",
        "Give the mode a vehicle_capacity in modes, or use fixed_cost.",
        reads=["mode"],
    )


def _check_firm_deliveries(tables: Frames, findings: Findings) -> None:
    firm = tables["firm_deliveries"]
    if firm.is_empty():
        return
    ends = (("vehicle", "depot", "depot"), ("vehicle", "site", "stop"), ("contract", "site", "drop"))
    for carrier, column, role in ends:
        home = f"{carrier}_sites"
        if not is_readable(tables, home, [carrier, "site", "role"], findings):
            continue
        covered = tables[home].filter(role=role).select(carrier, pl.col("site").alias(column))
        findings.flag(
            "firm_deliveries",
            firm.drop_nulls([carrier, column]).join(covered, on=[carrier, column], how="anti", maintain_order="left"),
            column,
            f"'{{{column}}}' is not a {role} of the {carrier} '{{{carrier}}}'",
            f"Correct the {column} or the {carrier}, or add the {role} to {home}.",
            reads=["vehicle", "contract"],
        )
