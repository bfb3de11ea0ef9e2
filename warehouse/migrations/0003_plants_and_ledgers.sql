-- Format 3. Released migrations are never edited: add the next file instead.

-- Inputs: processes, resources, shelf life, tariffs, opening hours and firm orders

CREATE TABLE lanewise_store.price_breaks (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, process VARCHAR, from_quantity DOUBLE, unit_cost DOUBLE
);

CREATE TABLE lanewise_store.resources (
    input_id VARCHAR NOT NULL, site VARCHAR, resource VARCHAR, date DATE, hours DOUBLE, overtime_hours DOUBLE,
    overtime_cost DOUBLE
);

CREATE TABLE lanewise_store.resource_use (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, resource VARCHAR, process VARCHAR, unit_hours DOUBLE,
    setup_hours DOUBLE
);

CREATE TABLE lanewise_store.firm_production (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, process VARCHAR, date DATE, quantity DOUBLE, unit VARCHAR
);

CREATE TABLE lanewise_store.by_products (
    input_id VARCHAR NOT NULL, item VARCHAR, by_product VARCHAR, quantity DOUBLE, site VARCHAR, process VARCHAR
);

CREATE TABLE lanewise_store.freight_rates (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, from_weight DOUBLE,
    to_weight DOUBLE, rate DOUBLE, min_charge DOUBLE
);

CREATE TABLE lanewise_store.firm_deliveries (
    input_id VARCHAR NOT NULL, vehicle VARCHAR, contract VARCHAR, depot VARCHAR, site VARCHAR, item VARCHAR,
    date DATE, quantity DOUBLE, unit VARCHAR
);

ALTER TABLE lanewise_store.supply ADD COLUMN process VARCHAR;
ALTER TABLE lanewise_store.items ADD COLUMN shelf_life BIGINT;
ALTER TABLE lanewise_store.recipes ADD COLUMN site VARCHAR;
ALTER TABLE lanewise_store.recipes ADD COLUMN process VARCHAR;
ALTER TABLE lanewise_store.policies ADD COLUMN min_life BIGINT;
ALTER TABLE lanewise_store.policies ADD COLUMN waste_cost DOUBLE;
ALTER TABLE lanewise_store.stock ADD COLUMN expiry_date DATE;
ALTER TABLE lanewise_store.in_transit ADD COLUMN expiry_date DATE;
ALTER TABLE lanewise_store.backlog ADD COLUMN "order" VARCHAR;
ALTER TABLE lanewise_store.backlog ADD COLUMN customer VARCHAR;
ALTER TABLE lanewise_store.vehicle_sites ADD COLUMN earliest_hour DOUBLE;
ALTER TABLE lanewise_store.vehicle_sites ADD COLUMN latest_hour DOUBLE;
ALTER TABLE lanewise_store.vehicle_sites ADD COLUMN stop_hours DOUBLE;

-- Results

CREATE TABLE resource_load (
    run_id VARCHAR NOT NULL, site VARCHAR, resource VARCHAR, date DATE, hours DOUBLE, overtime_hours DOUBLE
);

CREATE TABLE batches (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, expiry_date DATE, quantity DOUBLE
);

CREATE TABLE waste (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE
);

ALTER TABLE shipments ADD COLUMN expiry_date DATE;
ALTER TABLE production ADD COLUMN process VARCHAR;
ALTER TABLE fulfilment ADD COLUMN expiry_date DATE;
ALTER TABLE tours ADD COLUMN hour DOUBLE;
ALTER TABLE tours ADD COLUMN expiry_date DATE;
ALTER TABLE contract_moves ADD COLUMN expiry_date DATE;

-- Explanations

ALTER TABLE shortage_causes ADD COLUMN cause_resource VARCHAR;
ALTER TABLE bottlenecks ADD COLUMN resource VARCHAR;
ALTER TABLE pegging ADD COLUMN process VARCHAR;
ALTER TABLE pegging ADD COLUMN expiry_date DATE;
