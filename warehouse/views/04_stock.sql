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
    sum(average_stock) / nullif(sum(daily_use + daily_sent), 0) AS days_of_cover
FROM kpi_cover
GROUP BY run_id, site;

-- Across the network, moving goods uses none of them up.
CREATE OR REPLACE VIEW kpi_cover_by_item AS
SELECT
    run_id, item, sum(average_stock) AS average_stock,
    sum(average_stock) / nullif(sum(daily_use), 0) AS days_of_cover
FROM kpi_cover
GROUP BY run_id, item;

CREATE OR REPLACE VIEW kpi_cover_by_period AS
WITH held AS (SELECT run_id, date, sum(quantity) AS stock FROM inventory GROUP BY run_id, date),
used AS (SELECT run_id, sum(daily_use) AS daily_use FROM kpi_cover GROUP BY run_id)
SELECT held.run_id, date, stock, stock / nullif(daily_use, 0) AS days_of_cover
FROM held JOIN used ON used.run_id = held.run_id;
