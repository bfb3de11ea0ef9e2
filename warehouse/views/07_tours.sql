CREATE OR REPLACE VIEW kpi_vehicles AS
SELECT
    run_id, vehicle, fleet, count(*) AS tours,
    CASE WHEN count(DISTINCT coalesce(unit, '')) FILTER (quantity > 0) <= 1 AND count(quantity) = count(*)
        THEN sum(quantity) END AS quantity,
    avg(load_factor) AS load_factor, sum(distance) AS distance, sum(hours) AS hours
FROM kpi_tours
GROUP BY run_id, vehicle, fleet;

CREATE OR REPLACE VIEW kpi_contracts AS
SELECT
    run_id, contract, count(DISTINCT pickup_date) AS pickups,
    CASE WHEN count(DISTINCT coalesce(unit, '')) = 1 THEN sum(quantity) END AS quantity,
    sum(quantity * (delivery_date - pickup_date)) / nullif(sum(quantity), 0) AS average_days_held
FROM contract_moves LEFT JOIN item_units USING (run_id, item)
GROUP BY run_id, contract;

-- Who brings each site its goods: owned vehicles, rented ones or a carrier.
CREATE OR REPLACE VIEW kpi_deliveries AS
WITH fleets AS (SELECT DISTINCT run_id, vehicle, fleet FROM kpi_tours),
drops AS (
    SELECT tours.run_id, site, item, date, fleet, quantity
    FROM tours JOIN fleets ON fleets.run_id = tours.run_id AND fleets.vehicle = tours.vehicle
    UNION ALL
    SELECT run_id, destination, item, delivery_date, 'carrier', quantity FROM contract_moves
)
SELECT run_id, site, item, date, fleet, sum(quantity) AS quantity
FROM drops
WHERE quantity > 0
GROUP BY run_id, site, item, date, fleet;
