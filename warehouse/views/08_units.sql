-- The totals of a plan, for each unit apart.
CREATE OR REPLACE VIEW kpi_units AS
WITH amounts AS (
    SELECT run_id, item, 'demand' AS measure, quantity FROM fulfilment
    UNION ALL
    SELECT run_id, item, status, quantity FROM fulfilment
    UNION ALL
    SELECT run_id, item, 'late', quantity FROM fulfilment WHERE served_date > due_date
    UNION ALL
    SELECT run_id, item, kind, quantity FROM kpi_supply
    UNION ALL
    SELECT run_id, item, 'shipped', quantity FROM kpi_modes_by_item
    UNION ALL
    SELECT run_id, item, 'waste', quantity FROM waste
),
by_measure AS (
    SELECT run_id, unit, measure, sum(quantity) AS quantity
    FROM amounts LEFT JOIN item_units USING (run_id, item)
    GROUP BY run_id, unit, measure
),
by_unit AS (
    SELECT
        run_id, unit,
        coalesce(sum(quantity) FILTER (measure = 'demand'), 0) AS demand,
        coalesce(sum(quantity) FILTER (measure = 'served'), 0) AS served,
        coalesce(sum(quantity) FILTER (measure = 'late'), 0) AS late,
        coalesce(sum(quantity) FILTER (measure = 'lost'), 0) AS lost,
        coalesce(sum(quantity) FILTER (measure = 'open'), 0) AS open,
        coalesce(sum(quantity) FILTER (measure = 'short'), 0) AS short,
        coalesce(sum(quantity) FILTER (measure = 'buy'), 0) AS bought,
        coalesce(sum(quantity) FILTER (measure = 'make'), 0) AS made,
        coalesce(sum(quantity) FILTER (measure = 'shipped'), 0) AS shipped,
        coalesce(sum(quantity) FILTER (measure = 'waste'), 0) AS waste
    FROM by_measure
    GROUP BY run_id, unit
)
SELECT *, served / nullif(demand, 0) AS fill_rate, (served - late) / nullif(demand, 0) AS on_time_rate
FROM by_unit;
