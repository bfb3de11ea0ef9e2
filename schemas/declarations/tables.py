"""The input tables."""

from dataclasses import replace

from .breaches import STORAGE_LIMITS
from .columns import Column, KeyRole, Table

DEFAULT_MODE = "road"
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

# The table that lists each kind of name.
NAME_TABLES = {"site": "sites", "item": "items", "mode": "modes", "vehicle": "vehicles", "contract": "contracts"}


def _name(name: str, help: str, key: KeyRole | None = "key", names: str | None = None) -> Column:
    return Column(name, "text", help, key=key, names=names or name)


def _cost(name: str, help: str) -> Column:
    return Column(name, "number", help, default=0)


def _limit(name: str, help: str) -> Column:
    return Column(name, "number", help)


def _quantity(help: str, *, signed: bool = False, factor: bool = False) -> Column:
    return Column("quantity", "number", help, required=True, signed=signed, factor=factor)


def _label(name: str, help: str) -> Column:
    return Column(name, "text", help, label=True)


def _date(help: str, key: KeyRole | None = "key", name: str = "date") -> Column:
    return Column(name, "date", help, key=key)


_SITE = _name("site", "The site.")
_ITEM = _name("item", "The item.")
_ORIGIN = _name("origin", "The site that the goods leave.", names="site")
_DESTINATION = _name("destination", "The site that the goods reach.", names="site")
_MODE = Column("mode", "text", "How the goods travel.", key="key", default=DEFAULT_MODE, names="mode")
_LANE = (_ORIGIN, _DESTINATION, _MODE)
_ANY_ITEM = _name("item", "The item; empty for all.", "optional")
_ANY_DATE = _date("The period; empty for all.", "optional")
_ANY_SITE = _name("site", "The site; empty for all.", "optional")
_PROCESS = _name(
    "process", "The line, recipe or seller. Each is a supply of its own, and so is the empty one.", "optional"
)
_ANY_PROCESS = _name("process", "The process of supply; empty for all.", "optional")
_EXPIRY = Column(
    "expiry_date",
    "date",
    "The last day on which it keeps, if its item has a shelf_life. Empty: it counts as just made.",
    key="optional",
    aliases=("expiry", "expires", "expiration date", "best before", "use by", "BBD", "SLED", "MHD"),
)
_UNIT = Column(
    "unit",
    "text",
    "The unit of the quantity, which units converts; empty for the base unit.",
    names="unit",
    aliases=("UoM", "U/M", "unit of measure", "unit of measurement", "Einheit", "Mengeneinheit"),
)
_ORDER_LINE = (
    _label("order", "The sales order. It only names the line."),
    _label("customer", "Who ordered. It only names the line."),
)
_LEAD_TIME_DAYS = Column("lead_time_days", "integer", "The lead_time in days, which is rounded up to periods.")
_LANE_TERMS = (
    _cost("unit_cost", "Cost per unit shipped."),
    _cost("fixed_cost", "Cost per item and period in which any is shipped."),
    Column("lot_size", "number", "An item's quantity in a period is a multiple of this.", positive=True),
    _limit("min_quantity", "Least quantity of an item in a period, if any is shipped."),
    _limit("max_quantity", "Greatest quantity of an item in a period; 0 closes the lane."),
)
_INHERITED_TERMS = tuple(replace(column, default=None) for column in _LANE_TERMS)

_NETWORK = (
    Table(
        "sites",
        (
            _name("site", "The name of a plant, depot, store or customer."),
            _name("region", "A group of sites, for transport_capacity.", None),
            Column("latitude", "number", "Degrees north.", minimum=-90, maximum=90),
            Column("longitude", "number", "Degrees east.", minimum=-180, maximum=180),
            _cost("open_cost", "Cost of each period in which the site sends anything out."),
            _limit(
                "preferred_distance", "Longer inbound lanes are avoided by habit, or closed by respect_preferences."
            ),
        ),
        "The places in the network. Without this table, the sites are those that other tables name.",
    ),
    Table(
        "items",
        (
            _name("item", "The name of a product or component."),
            Column(
                "volume", "number", "Space that one unit takes, in storage and on vehicles.", default=1, factor=True
            ),
            Column("weight", "number", "Weight of one unit.", default=0, factor=True),
            Column("whole_units", "flag", "Only whole numbers are supplied, moved and served.", default=False),
            Column(
                "shelf_life", "integer", "Periods that it keeps after the one in which it is ready. Empty: for ever."
            ),
            Column("shelf_life_days", "integer", "The shelf_life in days, which is rounded down to periods."),
        ),
        "The goods. Without this table, the items are those that other tables name.",
    ),
    Table(
        "units",
        (
            _ANY_ITEM,
            Column(
                "unit",
                "text",
                "The name of a unit, such as case or pallet.",
                key="key",
                names="unit",
                aliases=_UNIT.aliases,
            ),
            Column("factor", "number", "Base units in one of these.", required=True, positive=True),
        ),
        "Converts the quantities that name a unit. Without this table, an item's rows must all name the same unit.",
    ),
    Table(
        "recipes",
        (
            _name("item", "What is made."),
            _name("component", "What it is made from.", names="item"),
            _quantity(
                "Units of the component that one unit of the item uses up, where and when it is started.", factor=True
            ),
            _ANY_SITE,
            _ANY_PROCESS,
        ),
        "What supplying an item consumes. A quantity of 0 takes a component out of a more general recipe.",
        summed=True,
    ),
    Table(
        "by_products",
        (
            _name("item", "What is made."),
            _name("by_product", "What comes with it.", names="item"),
            _quantity("Units of the by-product for each unit of the item, when that is ready.", factor=True),
            _ANY_SITE,
            _ANY_PROCESS,
        ),
        "What else comes of supplying an item.",
    ),
    Table(
        "modes",
        (
            _name("mode", "The name of a way to travel, such as road or rail."),
            Column("vehicle_capacity", "number", "Volume per trip. If set, goods go in whole trips.", positive=True),
            Column("vehicle_weight", "number", "Weight per trip. If set, goods go in whole trips.", positive=True),
            Column("compartments", "flag", "Each item has vehicle_capacity to itself on a trip.", default=False),
            _cost("cost_per_unit_distance", "Cost per unit shipped and unit of the lane's distance."),
            _cost("co2_per_trip", "Kilograms of CO2 per trip."),
            _cost("co2_per_unit_distance", "Kilograms of CO2 per unit shipped and unit of the lane's distance."),
        ),
        "Ways to travel on lanes. Without this table, the modes are those that other tables name.",
    ),
    Table(
        "lanes",
        (
            *_LANE,
            Column("lead_time", "integer", "Periods from departure to arrival.", default=0),
            Column("distance", "number", "Length of the lane.", default=0),
            Column("hours", "number", "Travel time, counted against cutoff_hours.", default=0),
            _cost("trip_cost", "Cost per trip. The mode needs a vehicle_capacity or vehicle_weight."),
            *_LANE_TERMS,
            _LEAD_TIME_DAYS,
        ),
        "The direct connections, each in one direction.",
    ),
    Table(
        "freight_rates",
        (
            *_LANE,
            Column("from_weight", "number", "A lighter load pays as if it weighed this much.", "key"),
            _limit("to_weight", "The heaviest load that the rate is offered for."),
            _cost("rate", "Cost per unit of weight."),
            _cost("min_charge", "The least that a load pays."),
        ),
        "A lane's tariff. All that leaves in a period is one load, which pays the cheapest offer and needs one.",
    ),
    Table(
        "lane_overrides",
        (*_LANE, _ANY_ITEM, _date("The period of departure; empty for all.", "optional"), *_INHERITED_TERMS),
        "A lane's terms for one item or period. An empty cell keeps the lane's own value.",
    ),
    Table(
        "policies",
        (
            _ANY_SITE,
            _ANY_ITEM,
            _ANY_DATE,
            _cost("holding_cost", "Cost per unit of closing stock."),
            _cost("handling_cost", "Cost per unit that arrives, and per unit that leaves."),
            _limit("max_stock", "Greatest closing stock of an item."),
            Column("safety_stock", "number", "The safety level: closing stock to keep.", default=0),
            Column("safety_periods", "integer", "The safety level covers this many coming periods' demand.", default=0),
            Column("end_stock", "number", "The safety level in the last period is at least this.", default=0),
            _limit("safety_cost", "Cost per unit below the safety level. Empty makes the level firm."),
            Column("allowed", "flag", "If false, nothing is planned to bring the item to the site.", default=True),
            Column("priority", "integer", "When goods are short, a lower number is served first.", default=1),
            _cost("price", "Revenue per unit of demand served."),
            _limit("backlog_cost", "Cost per unit for each period's end that demand waits."),
            Column("max_lateness", "integer", "Periods that demand may wait. Empty: any with a backlog_cost, else 0."),
            _limit("lost_sale_cost", "Cost per unit never served. Empty makes the demand firm."),
            Column("prep_hours", "number", "Hours to pass goods on within a period.", default=0),
            _limit("cutoff_hours", "Most hours of travel and preparation on same-period shipments that end here."),
            Column("min_life", "integer", "Periods that goods must still keep after serving demand here.", default=0),
            _cost("waste_cost", "Cost per unit written off."),
        ),
        "How stock is kept and demand is served.",
    ),
    Table(
        "share_rules",
        (
            Column("site", "text", "The site whose arrivals are shared out.", required=True, names="site"),
            _name("mode", "The mode whose share is bounded. Give this or origin.", None),
            _name("origin", "The origin whose share is bounded. Give this or mode.", None, "site"),
            Column("min_share", "number", "Least part of the arriving volume, from 0 to 1.", default=0, maximum=1),
            Column("max_share", "number", "Greatest part of the arriving volume, from 0 to 1.", default=1, maximum=1),
            _date("First day that counts; empty for the start of the horizon.", None, "start_date"),
            _date("Last day that counts; empty for the end of the horizon.", None, "end_date"),
            Column("per", "keyword", "The rule holds in each calendar week or month.", choices=("week", "month")),
        ),
        "Bounds on a mode's or an origin's part of what reaches a site over lanes, in_transit and delivered included.",
    ),
    Table(
        "closures",
        (
            _name("site", "The site that is closed; empty for all.", None),
            _name("mode", "Closes only this mode's lanes.", None),
            _date("The closed day. Give this or weekday.", None),
            Column("weekday", "keyword", "Closed on this day of every week. Give this or date.", choices=WEEKDAYS),
            Column("activity", "keyword", "What stops; empty for everything.", choices=("send", "receive", "supply")),
        ),
        "Days on which nothing is sent, received or supplied. Used only when periods are days.",
    ),
)

_DEMAND_AND_SUPPLY = (
    Table(
        "demand",
        (
            _SITE,
            _ITEM,
            _date("The day on which it is due."),
            _quantity("Units wanted. A negative row is a return; a sum below 0 counts as 0.", signed=True),
            _UNIT,
            *_ORDER_LINE,
        ),
        "What is ordered.",
        summed=True,
    ),
    Table(
        "forecast",
        (
            _SITE,
            _ITEM,
            _date("The day on which it is expected."),
            _quantity("Units expected."),
            _date("The last day of a span that the quantity is spread over.", None, "end_date"),
            _UNIT,
        ),
        "What is expected. Without an end_date, each period plans for its demand or its forecast, whichever is "
        "greater. With one, demand in the span consumes it and the rest is spread over its days.",
        summed=True,
    ),
    Table(
        "supply",
        (
            _SITE,
            _ITEM,
            _date("The period in which it starts; empty for all.", "optional"),
            Column("committed", "number", "Units that must be taken in a period.", default=0),
            _limit("capacity", "Most units in a period. Empty: committed if that is given, else no limit."),
            _cost("unit_cost", "Cost per unit."),
            _cost("setup_cost", "Cost of each period in which any is started."),
            Column("unit_hours", "number", "Production hours per unit.", default=0),
            Column("setup_hours", "number", "Production hours of each period in which any is started.", default=0),
            Column("lot_size", "number", "A period's quantity is a multiple of this.", positive=True),
            _limit("min_quantity", "Least quantity in a period, if any is started."),
            Column("lead_time", "integer", "Periods from the start until the goods are there.", default=0),
            _PROCESS,
            _LEAD_TIME_DAYS,
        ),
        "Where items can be bought or made. An item is supplied only where it has a row.",
    ),
    Table(
        "price_breaks",
        (
            _SITE,
            _ITEM,
            _ANY_PROCESS,
            Column("from_quantity", "number", "The least that a process starts in a period to get the price.", "key"),
            Column("unit_cost", "number", "Cost of every unit that is then started.", required=True),
        ),
        "Discounts on all units. A unit costs the least of supply.unit_cost and the breaks that the quantity reaches.",
    ),
    Table(
        "resources",
        (
            _SITE,
            _name("resource", "The name of a machine, a line or a crew."),
            _ANY_DATE,
            _limit("hours", "Regular hours in a period."),
            _limit("overtime_hours", "Hours beyond those. Empty: none, or no limit where overtime_cost is given."),
            _limit("overtime_cost", "Cost per hour of overtime."),
        ),
        "What supply takes time on.",
    ),
    Table(
        "resource_use",
        (
            _SITE,
            _ITEM,
            _name("resource", "The resource."),
            _ANY_PROCESS,
            Column("unit_hours", "number", "Hours per unit.", default=0),
            Column("setup_hours", "number", "Hours for each process that starts any.", default=0),
        ),
        "The hours that supply takes of each resource, in the period of its start.",
    ),
    Table(
        "firm_production",
        (_SITE, _ITEM, _PROCESS, _date("The day on which it starts."), _quantity("Units to start."), _UNIT),
        "Supply that is already decided. It takes the place of the period's committed and capacity, and lot_size and "
        "min_quantity do not apply.",
        summed=True,
    ),
    Table(
        "firm_shipments",
        (*_LANE, _ITEM, _date("The day on which it leaves.", name="depart_date"), _quantity("Units to ship."), _UNIT),
        "Shipments that are already decided. The lane's lot size, minimum and maximum do not apply to them.",
        summed=True,
    ),
    Table(
        "capacity",
        (
            _SITE,
            _ANY_DATE,
            *(_limit(limit.name, limit.help) for limit in STORAGE_LIMITS),
            _limit("production_hours", "Hours available for supply in a period."),
        ),
        "Limits that all items at a site share.",
    ),
    Table(
        "transport_capacity",
        (
            _name("origin", "Lanes from this site. Not together with region.", "optional", "site"),
            _name("region", "Lanes from the sites of this region. Not together with origin.", "optional"),
            _name("mode", "Lanes of this mode; empty for all.", "optional"),
            _ANY_DATE,
            _limit("max_volume", "Greatest total volume that leaves in a period."),
            _limit("max_trips", "Greatest total number of trips that leave in a period."),
        ),
        "Limits on the total over matching lanes. Each origin, region and mode is its own limit; only date overrides.",
    ),
)

_OPENING_STATE = (
    Table(
        "stock",
        (
            _SITE,
            _ITEM,
            _quantity("Units on hand. A row may be negative; a sum below 0 counts as 0.", signed=True),
            _date("Counted at the start of this day; empty for as_of.", None),
            _UNIT,
            _EXPIRY,
        ),
        "What is on hand. A count from before as_of is rolled forward through the plans published since.",
        summed=True,
    ),
    Table(
        "in_transit",
        (
            _name("origin", "Where it comes from; empty for an open purchase or production order.", None, "site"),
            _DESTINATION,
            Column("mode", "text", "How the goods travel.", default=DEFAULT_MODE, names="mode"),
            _ITEM,
            _date("The day on which it arrives. Overdue goods arrive in the first period.", name="arrive_date"),
            _quantity("Units on their way."),
            _label("order", "The order or shipment number, which tells a row from one run to the next."),
            _UNIT,
            _EXPIRY,
            Column(
                "started",
                "flag",
                "No for a work order or transfer that is released and has not begun. It still draws its goods and "
                "hours, starts on as_of at the earliest, and comes no sooner than a lead time later.",
            ),
            _label("reference", "The id that Lanewise gave the order, where order is the ERP's own number."),
        ),
        "Goods on their way, with their transport already paid for.",
        summed=True,
    ),
    Table(
        "delivered",
        (*_LANE, _ITEM, _date("The day on which it arrived, before as_of."), _quantity("Units that arrived."), _UNIT),
        "Past arrivals. Only share rules read them.",
        summed=True,
    ),
    Table(
        "backlog",
        (
            _SITE,
            _ITEM,
            _date("The day on which it was due, before as_of.", name="due_date"),
            _quantity("Units owed."),
            _UNIT,
            *_ORDER_LINE,
        ),
        "Past demand that is still owed. It can always be served in the first period, whose policies apply.",
        summed=True,
    ),
)

_TOURS_AND_CONTRACTS = (
    Table(
        "vehicles",
        (
            _name("vehicle", "The name of a type of vehicle."),
            Column("count", "integer", "How many there are. Each drives at most one tour in a period.", default=1),
            _limit("capacity", "Volume that one vehicle carries."),
            _limit("max_hours", "Longest tour, with loading, stops and waiting."),
            Column("speed_factor", "number", "Multiplies travel hours.", default=1, positive=True),
            Column("load_hours", "number", "Hours per tour for loading.", default=0),
            Column("stop_hours", "number", "Hours per stop.", default=0),
            _cost("cost_per_hour", "Cost per hour of travel."),
            _cost("cost_per_distance", "Cost per unit of distance."),
            _cost("cost_per_unit_distance", "Cost per unit of volume on board and unit of distance."),
            _cost("day_cost", "Cost per tour."),
            _cost("hire_cost", "Cost per tour more than this type drove in the period before."),
            Column("on_hire", "integer", "Tours driven in the period before the first.", default=0),
        ),
        "The fleet that drives tours.",
    ),
    Table(
        "vehicle_sites",
        (
            _name("vehicle", "The type of vehicle."),
            _SITE,
            Column("role", "keyword", "Tours load at a depot and deliver to stops.", "key", choices=("depot", "stop")),
            Column(
                "earliest_hour", "number", "A stop, or loading at a depot, begins no earlier.", default=0, clock=True
            ),
            Column("latest_hour", "number", "A stop begins, or a tour is back at its depot, no later.", clock=True),
            _limit("stop_hours", "Hours that a stop here takes. Empty: the vehicle's."),
        ),
        "Where each type of vehicle may go, and when.",
    ),
    Table(
        "travel",
        (
            _name("origin", "Where the leg starts.", names="site"),
            _name("destination", "Where the leg ends.", names="site"),
            Column("distance", "number", "Length of the leg.", default=0),
            Column("hours", "number", "Driving time.", default=0),
        ),
        "Legs of tours. One direction serves for both; a missing pair is estimated from coordinates, or is not driven.",
    ),
    Table(
        "contracts",
        (
            _name("contract", "The name of a contract with a carrier."),
            _cost("storage_cost", "Cost per unit and period between pickup and delivery."),
            Column("per_item", "flag", "The steps are charged for each item apart.", default=False),
        ),
        "Carriers that charge by steps of quantity.",
    ),
    Table(
        "contract_steps",
        (
            _name("contract", "The contract."),
            Column("up_to", "number", "The most that this step picks up in a period. The top step is a limit.", "key"),
            _cost("cost", "The whole charge for a period whose quantity falls in this step."),
        ),
        "A contract's price list. A period with no pickup is free.",
    ),
    Table(
        "contract_sites",
        (
            _name("contract", "The contract."),
            _SITE,
            Column("role", "keyword", "Whether the carrier collects or delivers.", "key", choices=("pickup", "drop")),
        ),
        "Where each contract applies.",
    ),
    Table(
        "firm_deliveries",
        (
            _name("vehicle", "The type of vehicle that delivers on its tours. Give this or contract.", "optional"),
            _name("contract", "The contract that delivers. Give this or vehicle.", "optional"),
            _name("depot", "Where the vehicle loads. Empty for a contract.", "optional", "site"),
            _name("site", "The site that the goods reach."),
            _ITEM,
            _date("The day of the delivery."),
            _quantity("Units to deliver."),
            _UNIT,
        ),
        "Deliveries by tour or carrier that are already decided. The routes and pickups that make them are planned.",
        summed=True,
    ),
)

GROUPS = {
    "Demand, supply and capacity": _DEMAND_AND_SUPPLY,
    "Network": _NETWORK,
    "Opening state": _OPENING_STATE,
    "Tours and carrier contracts": _TOURS_AND_CONTRACTS,
}
TABLES: dict[str, Table] = {table.name: table for group in GROUPS.values() for table in group}


def naming(kind: str) -> list[tuple[str, str]]:
    """Every table and column that holds names of this kind, such as "site"."""
    return [(table.name, column.name) for table in TABLES.values() for column in table.columns if column.names == kind]
