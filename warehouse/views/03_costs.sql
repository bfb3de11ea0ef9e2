-- A cost that belongs to no one site or item, such as a trip's, has an empty key, so each view adds up to the objective.
CREATE OR REPLACE VIEW kpi_costs AS
SELECT run_id, kind, sum(cost) AS cost FROM costs GROUP BY run_id, kind;

CREATE OR REPLACE VIEW kpi_costs_by_site AS
SELECT run_id, site, kind, sum(cost) AS cost FROM costs GROUP BY run_id, site, kind;

CREATE OR REPLACE VIEW kpi_costs_by_item AS
SELECT run_id, item, kind, sum(cost) AS cost FROM costs GROUP BY run_id, item, kind;

CREATE OR REPLACE VIEW kpi_costs_by_period AS
SELECT run_id, date, kind, sum(cost) AS cost FROM costs GROUP BY run_id, date, kind;

-- A customer bears the goods that its lines get, and the penalties in proportion to what they miss or get late.
CREATE OR REPLACE VIEW kpi_cost_by_customer AS
WITH lines AS (
    SELECT run_id, site, item, customer, sum(served) AS served, sum(quantity - served + late) AS missed
    FROM order_status
    GROUP BY run_id, site, item, customer
),
all_demand AS (
    SELECT run_id, site, item, sum(served) AS served, sum(demand - served + late) AS missed
    FROM kpi_service
    GROUP BY run_id, site, item
),
shares AS (
    SELECT
        run_id, site, item, customer,
        coalesce(lines.served / nullif(all_demand.served, 0), 0) AS of_goods,
        coalesce(lines.missed / nullif(all_demand.missed, 0), 0) AS of_shortage
    FROM lines JOIN all_demand USING (run_id, site, item)
)
SELECT
    run_id, customer,
    sum(of_goods * (cost - shortage_cost) + of_shortage * shortage_cost) AS cost,
    sum(of_goods * supply_cost) AS supply_cost,
    sum(of_goods * transport_cost) AS transport_cost,
    sum(of_goods * stock_cost) AS stock_cost,
    sum(of_shortage * shortage_cost) AS shortage_cost,
    sum(of_goods * revenue) AS revenue
FROM shares JOIN cost_to_serve USING (run_id, site, item)
GROUP BY run_id, customer;
