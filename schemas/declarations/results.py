"""The tables of a plan. Dates are the first days of periods."""

from .breaches import BREACHES
from .columns import Column, Table

STATUSES = ("served", "lost", "open", "short")

_SITE = Column("site", "text", "The site.")
_ITEM = Column("item", "text", "The item.")
_ORIGIN = Column("origin", "text", "The site that the goods leave.")
_DESTINATION = Column("destination", "text", "The site that the goods reach.")
_LANE = (_ORIGIN, _DESTINATION, Column("mode", "text", "How the goods travel."))
_EXPIRY = Column("expiry_date", "date", "The period at whose end the goods expire; empty for an item that keeps.")

_RESULTS = (
    Table(
        "shipments",
        (
            *_LANE,
            _ITEM,
            Column("depart_date", "date", "The period in which it leaves."),
            Column("arrive_date", "date", "The period in which it arrives."),
            Column("quantity", "number", "Units shipped."),
            _EXPIRY,
        ),
        "What to send over each lane.",
    ),
    Table(
        "trips",
        (
            *_LANE,
            Column("date", "date", "The period of departure."),
            Column("trips", "number", "Vehicles that leave; may be fractional after exact_periods."),
        ),
        "Vehicles needed on lanes whose mode has a capacity.",
    ),
    Table(
        "production",
        (
            _SITE,
            _ITEM,
            Column("date", "date", "The period in which it starts."),
            Column("ready_date", "date", "The period in which the goods are there."),
            Column("quantity", "number", "Units made or bought."),
            Column("process", "text", "The process of supply; empty for the one without a name."),
        ),
        "Everything taken from supply.",
    ),
    Table(
        "inventory",
        (_SITE, _ITEM, Column("date", "date", "The period."), Column("quantity", "number", "Units at its end.")),
        "Closing stock. Rows of zero may be left out.",
    ),
    Table(
        "fulfilment",
        (
            _SITE,
            _ITEM,
            Column("due_date", "date", "The period in which it is due."),
            Column("served_date", "date", "The period in which it is served; empty if it is not."),
            Column("quantity", "number", "Units of demand."),
            Column("status", "keyword", "How this demand ends.", choices=STATUSES),
            _EXPIRY,
        ),
        "What becomes of every unit of demand.",
    ),
    Table(
        "tours",
        (
            Column("tour", "text", "The name of the tour."),
            Column("vehicle", "text", "The type of vehicle."),
            Column("date", "date", "The period in which it is driven."),
            Column("depot", "text", "Where it loads and ends."),
            Column("stop", "integer", "The stop's place in the tour, from 1."),
            Column("site", "text", "The site at which it stops."),
            _ITEM,
            Column("quantity", "number", "Units delivered; 0 at a stop that delivers nothing."),
            Column("hour", "number", "The hour at which the stop begins."),
            _EXPIRY,
        ),
        "Each tour, with a row per stop and item.",
    ),
    Table(
        "contract_moves",
        (
            Column("contract", "text", "The contract."),
            _ORIGIN,
            _DESTINATION,
            _ITEM,
            Column("pickup_date", "date", "The period in which the carrier collects."),
            Column("delivery_date", "date", "The period in which the carrier delivers."),
            Column("quantity", "number", "Units carried."),
            _EXPIRY,
        ),
        "What carriers move.",
    ),
    Table(
        "breaches",
        (
            Column("limit", "keyword", "The rule that gave way.", choices=tuple(BREACHES)),
            _SITE,
            Column("item", "text", "The item; empty for a limit on all items."),
            Column("date", "date", "The period."),
            Column("quantity", "number", "By how much the rule is missed."),
        ),
        "Rules that the data left no way to keep.",
    ),
    Table(
        "resource_load",
        (
            _SITE,
            Column("resource", "text", "The machine, line or crew."),
            Column("date", "date", "The period."),
            Column("hours", "number", "Hours worked, overtime included."),
            Column("overtime_hours", "number", "Hours beyond the regular ones."),
        ),
        "How long each resource works. Rows of zero are left out.",
    ),
    Table(
        "batches",
        (
            _SITE,
            _ITEM,
            Column("date", "date", "The period."),
            Column("expiry_date", "date", "The period at whose end the goods expire."),
            Column("quantity", "number", "Units at the period's end."),
        ),
        "Closing stock of the items with a shelf life, by expiry.",
    ),
    Table(
        "waste",
        (_SITE, _ITEM, Column("date", "date", "The period."), Column("quantity", "number", "Units written off.")),
        "What expires.",
    ),
)
RESULTS: dict[str, Table] = {table.name: table for table in _RESULTS}
