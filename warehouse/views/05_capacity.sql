CREATE OR REPLACE VIEW kpi_capacity_by_site AS
SELECT
    run_id, resource, site, sum(used) AS used, sum(capacity) AS capacity,
    sum(used) / nullif(sum(capacity), 0) AS utilisation, max(utilisation) AS peak_utilisation
FROM kpi_capacity
WHERE site IS NOT NULL
GROUP BY run_id, resource, site;

CREATE OR REPLACE VIEW kpi_capacity_by_period AS
SELECT
    run_id, resource, date, sum(used) AS used, sum(capacity) AS capacity,
    sum(used) / nullif(sum(capacity), 0) AS utilisation, max(utilisation) AS peak_utilisation
FROM kpi_capacity
GROUP BY run_id, resource, date;

CREATE OR REPLACE VIEW kpi_resources AS
SELECT
    run_id, site, resource, sum(hours) AS hours, sum(regular_hours) AS regular_hours,
    sum(overtime_hours) AS overtime_hours, sum(overtime_cost) AS overtime_cost,
    sum(hours) FILTER (regular_hours IS NOT NULL) / nullif(sum(regular_hours), 0) AS utilisation,
    max(utilisation) AS peak_utilisation
FROM kpi_resource_load
GROUP BY run_id, site, resource;
