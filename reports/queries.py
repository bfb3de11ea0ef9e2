"""The tables of the report and the desk, each as a query of the warehouse for the run `$1`.

A quantity comes with its `unit`, and is never summed across items here.
"""

from ..schemas.declarations.breaches import BREACHES
from ..warehouse.connection import literal

_BREACH_SENTENCES = " ".join(f"WHEN {literal(limit)} THEN {literal(words)}" for limit, words in BREACHES.items())

UNITS = "(SELECT item, unit FROM item_units WHERE run_id = $1)"

EXCEPTIONS = f"""
WITH missed AS (
    SELECT site, item, due_date, replace(status, 'served', 'late') AS status, sum(quantity) AS quantity
    FROM fulfilment WHERE run_id = $1 AND (status <> 'served' OR served_date > due_date)
    GROUP BY ALL
),
causes AS (
    SELECT
        site, item, due_date, status,
        min(cause) AS cause, string_agg(DISTINCT detail, ' ' ORDER BY detail) AS why
    FROM shortage_causes WHERE run_id = $1
    GROUP BY ALL
),
exceptions AS (
    SELECT status AS issue, site, item, due_date AS date, quantity, cause, why
    FROM missed LEFT JOIN causes USING (site, item, due_date, status)
    UNION ALL
    SELECT 'breach', site, item, date, quantity, "limit", CASE "limit" {_BREACH_SENTENCES} END
    FROM breaches WHERE run_id = $1
    UNION ALL
    SELECT 'order', destination, item, start_date, quantity, order_id, order_id || ': ' || problem
    FROM orders WHERE run_id = $1 AND problem IS NOT NULL
)
SELECT * FROM exceptions LEFT JOIN {UNITS} USING (item)
"""
_GRAVITY = "list_position(['short', 'breach', 'order', 'lost', 'open', 'late'], issue)"

# The exceptions of one kind and cause at a site and item, from the first date to the last.
SPELLS = f"""
SELECT
    issue, site, item, min(date) AS date, max(date) AS last, sum(quantity) AS quantity, unit,
    cause, arg_min(why, date) AS why
FROM ({EXCEPTIONS})
GROUP BY issue, site, item, unit, cause
"""
SPELLS_ORDER = f"{_GRAVITY}, quantity DESC, site, item, cause"

# Whether production is bought or made is known from this plan or, if it was dropped, from the one before.
CHANGES = f"""
WITH compared AS (
    SELECT other.run_id
    FROM runs AS this JOIN runs AS other USING (network)
    WHERE this.run_id = $1 AND (other.run_id = $1 OR other.status = 'published' AND other.number < this.number)
    ORDER BY other.number DESC LIMIT 2
),
supplies AS (
    SELECT 'production' AS kind, site AS destination, item, coalesce(process, '') AS process, max(kind) AS supply
    FROM kpi_supply WHERE run_id IN (FROM compared) GROUP BY site, item, process
),
changes AS (SELECT *, coalesce(mode, '') AS process FROM plan_changes WHERE run_id = $1)
SELECT
    date, change, coalesce(supply, kind) AS kind, origin, destination, mode AS via, item,
    previous_quantity, quantity, difference, unit
FROM changes LEFT JOIN supplies USING (kind, destination, item, process) LEFT JOIN {UNITS} USING (item)
"""
CHANGES_ORDER = "date, abs(difference) DESC, origin, destination, item, kind, via"

WASTE = """
SELECT site, item, date, quantity, unit, nullif(goods_cost, 0) AS goods_cost, nullif(cost, 0) AS waste_cost
FROM kpi_waste WHERE run_id = $1
"""
WASTE_ORDER = "date, site, item"

# Within a week, or where periods are longer, by the end of the next one.
EXPIRING = """
WITH soon AS (SELECT starts_on + if(period = 'month', 31, 7) AS until FROM runs WHERE run_id = $1)
SELECT site, item, expiry_date, days_left, quantity, unit, nullif(waste, 0) AS waste
FROM kpi_expiring, soon WHERE run_id = $1 AND expiry_date <= until
"""
EXPIRING_ORDER = "expiry_date, site, item"

BOTTLENECKS = 'SELECT "limit", site, item, date, short_saved, saving, detail FROM bottlenecks WHERE run_id = $1'
BOTTLENECKS_ORDER = "short_saved DESC, saving DESC, date, site, item, detail"

RESOURCES = """
SELECT site, resource, date, hours, regular_hours, overtime_hours, overtime_limit, utilisation, overtime_cost
FROM kpi_resource_load WHERE run_id = $1
"""

CAPACITY = """
SELECT
    coalesce(nullif(concat_ws(', ', site, region, mode, vehicle), ''), 'All lanes') AS name,
    replace(replace(resource, 'max_', 'transport '), '_', ' ') AS resource,
    site, date, used, capacity, utilisation
FROM kpi_capacity WHERE run_id = $1
"""

_MOVES = f"""
WITH moves AS (
    SELECT
        depart_date AS date, origin, destination, 'lane' AS kind, mode AS via, item, quantity, arrive_date,
        NULL AS tour, NULL AS stop, NULL AS hour, expiry_date
    FROM shipments WHERE run_id = $1
    UNION ALL
    SELECT date, depot, site, 'tour', vehicle, item, quantity, date, tour, stop, hour, expiry_date
    FROM tours WHERE run_id = $1
    UNION ALL
    SELECT
        pickup_date, origin, destination, 'carrier', contract, item, quantity, delivery_date,
        NULL, NULL, NULL, expiry_date
    FROM contract_moves WHERE run_id = $1
)
SELECT * FROM moves LEFT JOIN {UNITS} USING (item)
ORDER BY date, origin, tour, stop, destination, via, item, expiry_date
"""

# A superseded plan from before format 3 has no rows in kpi_supply, and so no `kind`.
_PRODUCTION = """
SELECT date, site, item, quantity, ready_date, unit, kind, process, cost FROM kpi_supply WHERE run_id = $1
UNION ALL BY NAME
SELECT date, site, item, quantity, ready_date FROM production
WHERE run_id = $1 AND NOT EXISTS (FROM kpi_supply WHERE run_id = $1)
"""

_COVER = f"""
WITH levels AS (
    SELECT
        site, item,
        CASE WHEN count(*) < any_value(horizon) THEN 0 ELSE min(quantity) END AS lowest_stock,
        nullif(max(safety_level), 0) AS safety_level,
        max(safety_level - quantity) FILTER (safety_level - quantity > 0.005) AS below_safety
    FROM kpi_stock JOIN runs USING (run_id) WHERE run_id = $1
    GROUP BY site, item
)
SELECT
    site, item, coalesce(average_stock, 0) AS average_stock, lowest_stock, safety_level, below_safety, days_of_cover,
    units.unit
FROM levels LEFT JOIN (FROM kpi_cover WHERE run_id = $1) USING (site, item) LEFT JOIN {UNITS} units USING (item)
ORDER BY below_safety DESC NULLS LAST, average_stock DESC, site, item
"""

QUERIES = {
    "exceptions": f"{EXCEPTIONS} ORDER BY {_GRAVITY}, date, quantity DESC, site, item",
    "spells": f"{SPELLS} ORDER BY {SPELLS_ORDER}",
    "moves": _MOVES,
    "trips": """
        SELECT date, origin, destination, mode AS via, trips, load_factor
        FROM kpi_lanes WHERE run_id = $1 AND trips > 0 ORDER BY ALL
    """,
    "tours": """
        SELECT date, tour, vehicle, fleet, depot, stops, quantity, load_factor, distance, hours, unit
        FROM kpi_tours WHERE run_id = $1 ORDER BY ALL
    """,
    "production": f"{_PRODUCTION} ORDER BY ALL",
    "changes": f"{CHANGES} ORDER BY {CHANGES_ORDER}",
    "costs": "SELECT kind, site, item, sum(cost) AS cost FROM costs WHERE run_id = $1 GROUP BY ALL ORDER BY ALL",
    "service": f"""
        SELECT site, item, date, served - late AS on_time, late, open, lost, short, units.unit
        FROM kpi_service LEFT JOIN {UNITS} units USING (item) WHERE run_id = $1 ORDER BY ALL
    """,
    "stock": f"""
        SELECT site, item, date, quantity, safety_level, max_stock, units.unit
        FROM kpi_stock LEFT JOIN {UNITS} units USING (item) WHERE run_id = $1 ORDER BY ALL
    """,
    "cover": _COVER,
    "waste": f"{WASTE} ORDER BY {WASTE_ORDER}",
    "expiring": f"{EXPIRING} ORDER BY {EXPIRING_ORDER}",
    "resources": f"{RESOURCES} ORDER BY ALL",
    "capacity": f"{CAPACITY} ORDER BY ALL",
    "bottlenecks": f"{BOTTLENECKS} ORDER BY {BOTTLENECKS_ORDER}",
    "explanation_notes": "SELECT topic, note FROM explanation_notes WHERE run_id = $1",
}
