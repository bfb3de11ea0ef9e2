-- A cost that belongs to no one site or item, such as a trip's, has an empty key, so each view adds up to the objective.
CREATE OR REPLACE VIEW kpi_costs AS
SELECT run_id, kind, sum(cost) AS cost FROM costs GROUP BY run_id, kind;

CREATE OR REPLACE VIEW kpi_costs_by_site AS
SELECT run_id, site, kind, sum(cost) AS cost FROM costs GROUP BY run_id, site, kind;

CREATE OR REPLACE VIEW kpi_costs_by_item AS
SELECT run_id, item, kind, sum(cost) AS cost FROM costs GROUP BY run_id, item, kind;

CREATE OR REPLACE VIEW kpi_costs_by_period AS
SELECT run_id, date, kind, sum(cost) AS cost FROM costs GROUP BY run_id, date, kind;
