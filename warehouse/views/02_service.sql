-- What became of the demand of each site, item and due date.
CREATE OR REPLACE VIEW kpi_service AS
WITH amounts AS (
    SELECT
        run_id, site, item, due_date AS date,
        sum(quantity) AS demand,
        sum(CASE WHEN status = 'served' THEN quantity ELSE 0 END) AS served,
        sum(CASE WHEN served_date > due_date THEN quantity ELSE 0 END) AS late,
        sum(CASE WHEN status = 'lost' THEN quantity ELSE 0 END) AS lost,
        sum(CASE WHEN status = 'open' THEN quantity ELSE 0 END) AS open,
        sum(CASE WHEN status = 'short' THEN quantity ELSE 0 END) AS short
    FROM fulfilment
    GROUP BY run_id, site, item, due_date
)
SELECT *, served / nullif(demand, 0) AS fill_rate, (served - late) / nullif(demand, 0) AS on_time_rate
FROM amounts;

CREATE OR REPLACE VIEW kpi_service_by_site AS
SELECT
    run_id, site, sum(demand) AS demand, sum(served) AS served, sum(late) AS late,
    sum(lost) AS lost, sum(open) AS open, sum(short) AS short,
    sum(served) / nullif(sum(demand), 0) AS fill_rate, sum(served - late) / nullif(sum(demand), 0) AS on_time_rate,
    unit
FROM kpi_service LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, site, unit;

CREATE OR REPLACE VIEW kpi_service_by_item AS
SELECT
    run_id, item, sum(demand) AS demand, sum(served) AS served, sum(late) AS late,
    sum(lost) AS lost, sum(open) AS open, sum(short) AS short,
    sum(served) / nullif(sum(demand), 0) AS fill_rate, sum(served - late) / nullif(sum(demand), 0) AS on_time_rate,
    unit
FROM kpi_service LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, item, unit;

CREATE OR REPLACE VIEW kpi_service_by_period AS
SELECT
    run_id, date, sum(demand) AS demand, sum(served) AS served, sum(late) AS late,
    sum(lost) AS lost, sum(open) AS open, sum(short) AS short,
    sum(served) / nullif(sum(demand), 0) AS fill_rate, sum(served - late) / nullif(sum(demand), 0) AS on_time_rate,
    unit
FROM kpi_service LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, date, unit;
