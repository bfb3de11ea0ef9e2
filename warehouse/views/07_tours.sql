CREATE OR REPLACE VIEW kpi_vehicles AS
SELECT
    run_id, vehicle, fleet, count(*) AS tours, sum(quantity) AS quantity, avg(load_factor) AS load_factor,
    sum(distance) AS distance, sum(hours) AS hours
FROM kpi_tours
GROUP BY run_id, vehicle, fleet;

CREATE OR REPLACE VIEW kpi_contracts AS
SELECT
    run_id, contract, count(DISTINCT pickup_date) AS pickups, sum(quantity) AS quantity,
    sum(quantity * (delivery_date - pickup_date)) / nullif(sum(quantity), 0) AS average_days_held
FROM contract_moves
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
