-- The mode split, by volume.
CREATE OR REPLACE VIEW kpi_modes AS
WITH modes AS (
    SELECT run_id, mode, sum(quantity) AS quantity, sum(volume) AS volume, sum(co2) AS co2
    FROM kpi_lanes
    GROUP BY run_id, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id), 0) AS share FROM modes;

-- By the receiving site, as share rules are.
CREATE OR REPLACE VIEW kpi_modes_by_site AS
WITH modes AS (
    SELECT
        run_id, destination AS site, mode, sum(quantity) AS quantity, sum(volume) AS volume, sum(co2) AS co2,
        sum(trips) AS trips, sum(load_factor * trips) / nullif(sum(trips), 0) AS load_factor
    FROM kpi_lanes
    GROUP BY run_id, destination, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id, site), 0) AS share FROM modes;

CREATE OR REPLACE VIEW kpi_modes_by_period AS
WITH modes AS (
    SELECT
        run_id, date, mode, sum(quantity) AS quantity, sum(volume) AS volume, sum(co2) AS co2,
        sum(trips) AS trips, sum(load_factor * trips) / nullif(sum(trips), 0) AS load_factor
    FROM kpi_lanes
    GROUP BY run_id, date, mode
)
SELECT *, volume / nullif(sum(volume) OVER (PARTITION BY run_id, date), 0) AS share FROM modes;
