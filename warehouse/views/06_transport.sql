-- The mode split, by volume. A quantity is given only where all its goods are in one unit.
CREATE OR REPLACE VIEW kpi_modes AS
WITH modes AS (
    SELECT
        run_id, mode,
        CASE WHEN count(DISTINCT coalesce(unit, '')) FILTER (quantity > 0) <= 1 AND count(quantity) = count(*)
            THEN sum(quantity) END AS quantity,
        sum(volume) AS volume, sum(co2) AS co2
    FROM kpi_lanes
    GROUP BY run_id, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id), 0) AS share FROM modes;

-- By the receiving site, as share rules are.
CREATE OR REPLACE VIEW kpi_modes_by_site AS
WITH modes AS (
    SELECT
        run_id, destination AS site, mode,
        CASE WHEN count(DISTINCT coalesce(unit, '')) FILTER (quantity > 0) <= 1 AND count(quantity) = count(*)
            THEN sum(quantity) END AS quantity,
        sum(volume) AS volume, sum(co2) AS co2, sum(trips) AS trips,
        sum(load_factor * trips) / nullif(sum(trips) FILTER (load_factor IS NOT NULL), 0) AS load_factor
    FROM kpi_lanes
    GROUP BY run_id, destination, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id, site), 0) AS share FROM modes;

CREATE OR REPLACE VIEW kpi_modes_by_period AS
WITH modes AS (
    SELECT
        run_id, date, mode,
        CASE WHEN count(DISTINCT coalesce(unit, '')) FILTER (quantity > 0) <= 1 AND count(quantity) = count(*)
            THEN sum(quantity) END AS quantity,
        sum(volume) AS volume, sum(co2) AS co2, sum(trips) AS trips,
        sum(load_factor * trips) / nullif(sum(trips) FILTER (load_factor IS NOT NULL), 0) AS load_factor
    FROM kpi_lanes
    GROUP BY run_id, date, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id, date), 0) AS share FROM modes;

CREATE OR REPLACE VIEW kpi_freight AS
SELECT
    run_id, origin, destination, mode, count(*) AS loads, sum(weight) AS weight, sum(freight_cost) AS freight_cost,
    sum(freight_cost) / nullif(sum(weight), 0) AS cost_per_weight
FROM kpi_lanes
WHERE freight_cost IS NOT NULL
GROUP BY run_id, origin, destination, mode;
