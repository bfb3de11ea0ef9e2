"""What needs attention today: a list of each kind, and how long each is."""

from ..reports import queries
from .desk import Desk
from .listing import Filters, Json, Listing, Paging
from .orders import AT_RISK, OrderFilters, order_listing

_LATE_ORDERS = """
WITH causes AS (
    SELECT site, item, due_date, min(cause) AS cause, string_agg(DISTINCT detail, ' ' ORDER BY detail) AS why
    FROM shortage_causes WHERE run_id = $1 GROUP BY ALL
)
SELECT
    status, customer, "order", site, item, due_date, quantity, unit, cause, why,
    CASE WHEN late > 0 THEN served_date END AS served_date,
    nullif(late, 0) AS late, CASE WHEN status <> 'late' THEN quantity - served END AS unserved
FROM order_status LEFT JOIN causes USING (site, item, due_date)
WHERE run_id = $1 AND status <> 'served'
"""

# Goods are needed where demand misses them, and wherever their lack is the cause of that.
_TO_EXPEDITE = f"""
WITH needs AS (
    SELECT site, item, date FROM stock_ledger WHERE run_id = $1 AND unserved > 0
    UNION
    SELECT cause_site, cause_item, coalesce(cause_date, due_date) FROM shortage_causes
    WHERE run_id = $1 AND cause_item <> item
),
first_needs AS (SELECT site, item, min(date) AS needed FROM needs GROUP BY ALL),
coming AS (
    SELECT
        "order" AS order_id, 'on its way' AS state, origin, destination AS site, item, quantity, arrive_date AS arrives
    FROM input_in_transit WHERE run_id = $1
    UNION ALL
    SELECT order_id, status, origin, destination, item, quantity, arrive_date
    FROM orders WHERE run_id = $1 AND (status IN ('approved', 'exported') OR due AND status = 'proposed')
)
SELECT order_id, state, origin, site, item, quantity, unit, arrives, needed, arrives - needed AS days_late
FROM coming JOIN first_needs USING (site, item) LEFT JOIN {queries.UNITS} USING (item)
WHERE arrives > needed
"""

# Less than a period's use is only what is left of a lot. Where weeks follow days, the averages are by day.
_EXCESS = """
WITH lengths AS (
    SELECT date, days FROM periods JOIN runs USING (run_id)
    WHERE run_id = $1 AND coalesce(weeks_from, months_from) IS NOT NULL
),
ledger AS (SELECT *, coalesce(days, 1) AS length FROM stock_ledger LEFT JOIN lengths USING (date) WHERE run_id = $1)
SELECT
    site, item, any_value(unit) AS unit, min(closing - coalesce(safety_level, 0)) AS excess,
    sum(closing * length) / sum(length) AS average_stock, nullif(max(safety_level), 0) AS safety_level,
    sum(issued) / sum(length) AS average_use
FROM ledger
GROUP BY site, item
HAVING excess > average_use + 0.005
"""

_DUE = """
SELECT
    kind, count(*) FILTER (status = 'proposed') AS proposed, count(*) FILTER (status = 'approved') AS approved,
    count(*) FILTER (status = 'exported') AS exported, sum(value) FILTER (status <> 'cancelled') AS value
FROM ({orders}) GROUP BY kind ORDER BY list_position(['buy', 'make', 'ship', 'tour', 'contract'], kind)
"""
_COSTS = Listing("SELECT kind, site, item, cost FROM costs WHERE run_id = $1", "kind")

TOPICS = {
    "at_risk": AT_RISK,
    "late": Listing(
        _LATE_ORDERS, 'due_date, site, item, customer, "order", quantity', searched=("item", "customer", '"order"')
    ),
    "stockouts": Listing(f"FROM ({queries.SPELLS}) WHERE issue NOT IN ('breach', 'order')", queries.SPELLS_ORDER),
    "expedite": Listing(_TO_EXPEDITE, "needed, days_late DESC, site, item, order_id, quantity", ("origin", "site")),
    "breaches": Listing(f"FROM ({queries.SPELLS}) WHERE issue = 'breach'", queries.SPELLS_ORDER),
    "excess": Listing(_EXCESS, "excess DESC, site, item"),
    "waste": Listing(queries.WASTE, queries.WASTE_ORDER),
    "expiring": Listing(queries.EXPIRING, queries.EXPIRING_ORDER),
    "changes": Listing(queries.CHANGES, queries.CHANGES_ORDER, ("origin", "destination")),
}
LISTS = TOPICS | {"bottlenecks": Listing(queries.BOTTLENECKS, queries.BOTTLENECKS_ORDER)}


class ListPaging(Paging):
    """`run` is another than the latest plan."""

    run: str | None = None


def summary(desk: Desk, filters: Filters) -> Json:
    """The `counts` of each topic, the orders `due` now, and the `costs` of each kind."""
    run_id = desk.run_id(filters.network)
    lengths = (f"(SELECT count(*) FROM ({listing.narrowed(filters)})) AS {name}" for name, listing in TOPICS.items())
    due = _DUE.format(orders=order_listing(OrderFilters(due=True)).narrowed(filters))
    costs = f"SELECT kind, sum(cost) AS cost FROM ({_COSTS.narrowed(filters)}) GROUP BY kind"
    return {
        "counts": desk.warehouse.query(f"SELECT {', '.join(lengths)}", [run_id]).row(0, named=True),
        "due": desk.warehouse.query(due, [run_id]).to_dicts(),
        "costs": desk.warehouse.query(costs, [run_id]).to_dicts(),
    }


def page_of(listing: Listing, desk: Desk, paging: ListPaging) -> Json:
    run_id = desk.run_id(paging.network) if paging.run is None else desk.warehouse.resolve(paging.run)
    return listing.page(desk.warehouse, run_id, paging)
