"""The tables that explain a plan. Dates are the first days of periods."""

from ....schemas.declarations.columns import Column, Table

SOURCES = ("stock", "in_transit", "supply", "by_product")

_DEMAND = (
    Column("site", "text", "The site of the demand."),
    Column("item", "text", "The item."),
    Column("due_date", "date", "The period in which it is due."),
)

_EXPLANATIONS = (
    Table(
        "shortage_causes",
        (
            *_DEMAND,
            Column("status", "keyword", "How this demand ends.", choices=("short", "lost", "open", "late")),
            Column("quantity", "number", "Units not served on time."),
            Column("cause", "text", "What stands in the way of one more unit: a limit's name, or lead_time, say."),
            Column("cause_site", "text", "Where it stands; the origin, for a lane."),
            Column("cause_item", "text", "The item that it holds up: this one, or a component."),
            Column("cause_date", "date", "The period in which it does."),
            Column("detail", "text", "The cause in words."),
            Column("cause_resource", "text", "The resource that is full; empty for other causes."),
        ),
        "Why each quantity is short, lost, still open or late.",
    ),
    Table(
        "bottlenecks",
        (
            Column("limit", "text", "The kind of limit: the name of its rule."),
            Column("site", "text", "Its site; the origin, for a transport limit. Empty if it has none."),
            Column("item", "text", "Its item; empty for a limit on all items."),
            Column("date", "date", "The period in which it binds."),
            Column("saving", "number", "Cost saved by one more unit, with the plan's integer decisions held."),
            Column("short_saved", "number", "Short quantity that one more unit would serve, likewise."),
            Column("detail", "text", "The limit in words."),
            Column("resource", "text", "Its resource; empty for other limits."),
        ),
        "Binding limits and what one more unit of each is worth, with trips, lots and setups held as planned.",
    ),
    Table(
        "pegging",
        (
            *_DEMAND,
            Column("served_date", "date", "The period in which it is served."),
            Column("quantity", "number", "Units that came this way."),
            Column("source", "keyword", "Where they entered the plan.", choices=SOURCES),
            Column("source_site", "text", "The site at which they entered."),
            Column("source_date", "date", "The period from which they were there."),
            Column("route", "text", "The sites that they passed, with the mode, vehicle or contract of each leg."),
            Column("process", "text", "The process of supply; empty for other sources."),
            Column("expiry_date", "date", "The period at whose end the goods expire; empty for an item that keeps."),
        ),
        "Served demand traced back to supply or opening stock, first in, first out.",
    ),
    Table(
        "explanation_notes",
        (
            Column("topic", "keyword", "The table.", choices=("shortage_causes", "bottlenecks", "pegging")),
            Column("note", "text", "What was left out of it, and why."),
        ),
        "What the explanations leave out. Empty when they are complete.",
    ),
)
EXPLANATIONS: dict[str, Table] = {table.name: table for table in _EXPLANATIONS}
