"""The tables of a report, each as a query of the warehouse for the run `$1`."""

_EXCEPTIONS = """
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
    SELECT 'breach', site, item, date, quantity, "limit", CASE "limit"
        WHEN 'storage' THEN 'Closing stock is above the storage limit.'
        WHEN 'peak_storage' THEN 'Stock and arrivals are above the peak storage limit.'
        WHEN 'max_stock' THEN 'Closing stock is above its maximum.'
        WHEN 'share_rule' THEN 'A share rule is missed.'
        WHEN 'committed' THEN 'Committed supply is not taken in full.'
        WHEN 'firm_shipment' THEN 'A firm shipment cannot be sent in full.'
        WHEN 'safety_stock' THEN 'Stock is below its firm safety level.'
    END
    FROM breaches WHERE run_id = $1
)
SELECT * FROM exceptions
ORDER BY list_position(['short', 'breach', 'lost', 'open', 'late'], issue), date, quantity DESC, site, item
"""

_MOVES = """
WITH moves AS (
    SELECT
        depart_date AS date, origin, destination, 'lane' AS kind, mode AS via, item, quantity, arrive_date,
        NULL AS tour, NULL AS stop
    FROM shipments WHERE run_id = $1
    UNION ALL
    SELECT date, depot, site, 'tour', vehicle, item, quantity, date, tour, stop FROM tours WHERE run_id = $1
    UNION ALL
    SELECT pickup_date, origin, destination, 'carrier', contract, item, quantity, delivery_date, NULL, NULL
    FROM contract_moves WHERE run_id = $1
)
SELECT * FROM moves ORDER BY date, origin, tour, stop, destination, via, item
"""

_COVER = """
WITH levels AS (
    SELECT
        site, item,
        CASE WHEN count(*) < any_value(horizon) THEN 0 ELSE min(quantity) END AS lowest_stock,
        nullif(max(safety_level), 0) AS safety_level,
        max(safety_level - quantity) FILTER (safety_level - quantity > 0.005) AS below_safety
    FROM kpi_stock JOIN runs USING (run_id) WHERE run_id = $1
    GROUP BY site, item
)
SELECT site, item, coalesce(average_stock, 0) AS average_stock, lowest_stock, safety_level, below_safety, days_of_cover
FROM levels LEFT JOIN (FROM kpi_cover WHERE run_id = $1) USING (site, item)
ORDER BY below_safety DESC NULLS LAST, average_stock DESC, site, item
"""

_CAPACITY = """
SELECT
    coalesce(nullif(concat_ws(', ', site, region, mode, vehicle), ''), 'All lanes') AS name,
    replace(replace(resource, 'max_', 'transport '), '_', ' ') AS resource,
    site, date, used, capacity, utilisation
FROM kpi_capacity WHERE run_id = $1
ORDER BY ALL
"""

QUERIES = {
    "exceptions": _EXCEPTIONS,
    "moves": _MOVES,
    "trips": """
        SELECT date, origin, destination, mode AS via, trips, load_factor
        FROM kpi_lanes WHERE run_id = $1 AND trips > 0 ORDER BY ALL
    """,
    "tours": """
        SELECT date, tour, vehicle, fleet, depot, stops, quantity, load_factor, distance, hours
        FROM kpi_tours WHERE run_id = $1 ORDER BY ALL
    """,
    "production": "SELECT date, site, item, quantity, ready_date FROM production WHERE run_id = $1 ORDER BY ALL",
    "changes": """
        SELECT date, change, kind, origin, destination, mode AS via, item, previous_quantity, quantity, difference
        FROM plan_changes WHERE run_id = $1 ORDER BY date, abs(difference) DESC, origin, destination, item
    """,
    "costs": "SELECT kind, site, item, sum(cost) AS cost FROM costs WHERE run_id = $1 GROUP BY ALL ORDER BY ALL",
    "service": """
        SELECT site, item, date, served - late AS on_time, late, open, lost, short
        FROM kpi_service WHERE run_id = $1 ORDER BY ALL
    """,
    "stock": """
        SELECT site, item, date, quantity, safety_level, max_stock FROM kpi_stock WHERE run_id = $1 ORDER BY ALL
    """,
    "cover": _COVER,
    "capacity": _CAPACITY,
    "bottlenecks": """
        SELECT "limit", site, item, date, short_saved, saving, detail
        FROM bottlenecks WHERE run_id = $1 ORDER BY short_saved DESC, saving DESC, date, site, item
    """,
    "explanation_notes": "SELECT topic, note FROM explanation_notes WHERE run_id = $1",
}
