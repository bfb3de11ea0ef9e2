-- Closing stock beside its limits. A cell with neither stock nor a limit has no row.
CREATE OR REPLACE VIEW kpi_stock AS
WITH cells AS (
    SELECT run_id, site, item, date, quantity, NULL AS safety_level, NULL AS max_stock FROM inventory
    UNION ALL
    SELECT run_id, site, item, date, 0, safety_level, max_stock FROM stock_limits
)
SELECT run_id, site, item, date, sum(quantity) AS quantity, max(safety_level) AS safety_level, max(max_stock) AS max_stock
FROM cells
GROUP BY run_id, site, item, date;

-- A site's stock has to cover what it sends on, too.
CREATE OR REPLACE VIEW kpi_cover_by_site AS
SELECT
    run_id, site, sum(average_stock) AS average_stock,
    sum(average_stock) / nullif(sum(daily_use + daily_sent), 0) AS days_of_cover, unit
FROM kpi_cover LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, site, unit;

-- Across the network, moving goods uses none of them up.
CREATE OR REPLACE VIEW kpi_cover_by_item AS
SELECT
    run_id, item, sum(average_stock) AS average_stock,
    sum(average_stock) / nullif(sum(daily_use), 0) AS days_of_cover, unit
FROM kpi_cover LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, item, unit;

CREATE OR REPLACE VIEW kpi_cover_by_period AS
WITH held AS (
    SELECT run_id, date, unit, sum(quantity) AS stock
    FROM inventory LEFT JOIN item_units USING (run_id, item)
    GROUP BY run_id, date, unit
),
used AS (
    SELECT run_id, unit, sum(daily_use) AS daily_use
    FROM kpi_cover LEFT JOIN item_units USING (run_id, item)
    GROUP BY run_id, unit
)
SELECT held.run_id, date, stock, stock / nullif(daily_use, 0) AS days_of_cover, held.unit
FROM held JOIN used ON used.run_id = held.run_id AND used.unit IS NOT DISTINCT FROM held.unit;

-- Goods that come later may expire with a batch, so its own waste is at most its quantity.
CREATE OR REPLACE VIEW kpi_expiring AS
WITH on_hand AS (
    SELECT run_id, site, item, expiry_date, expiry_date - starts_on AS days_left, quantity
    FROM batches JOIN runs USING (run_id)
    WHERE date = starts_on
),
written_off AS (SELECT run_id, site, item, date AS expiry_date, quantity AS waste FROM waste)
SELECT run_id, site, item, expiry_date, days_left, quantity, unit, least(quantity, coalesce(waste, 0)) AS waste
FROM on_hand
LEFT JOIN written_off USING (run_id, site, item, expiry_date)
LEFT JOIN item_units USING (run_id, item);
