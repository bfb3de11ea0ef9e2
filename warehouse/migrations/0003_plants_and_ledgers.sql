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

-- Ledgers and KPIs. Those of each network's latest plan are worked out after this file has run.

CREATE TABLE item_units (
    run_id VARCHAR NOT NULL, item VARCHAR, unit VARCHAR
);

CREATE TABLE stock_ledger (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, opening DOUBLE, received DOUBLE, issued DOUBLE,
    closing DOUBLE, unit VARCHAR, arrived DOUBLE, supplied DOUBLE, sent DOUBLE, consumed DOUBLE, served DOUBLE,
    waste DOUBLE, demand DOUBLE, unserved DOUBLE, safety_level DOUBLE, max_stock DOUBLE, days_of_cover DOUBLE
);

CREATE TABLE order_status (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, due_date DATE, "order" VARCHAR, customer VARCHAR,
    quantity DOUBLE, unit VARCHAR, served DOUBLE, served_date DATE, late DOUBLE, status VARCHAR
);

CREATE TABLE cost_to_serve (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, cost DOUBLE, unassigned VARCHAR, supply_cost DOUBLE,
    transport_cost DOUBLE, stock_cost DOUBLE, shortage_cost DOUBLE, revenue DOUBLE, served DOUBLE, unit VARCHAR,
    cost_per_unit DOUBLE
);

CREATE TABLE kpi_supply (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, process VARCHAR, date DATE, ready_date DATE, kind VARCHAR,
    quantity DOUBLE, unit VARCHAR, cost DOUBLE
);

CREATE TABLE kpi_resource_load (
    run_id VARCHAR NOT NULL, site VARCHAR, resource VARCHAR, date DATE, hours DOUBLE, regular_hours DOUBLE,
    overtime_hours DOUBLE, overtime_limit DOUBLE, utilisation DOUBLE, overtime_cost DOUBLE
);

CREATE TABLE kpi_waste (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE, unit VARCHAR, cost DOUBLE,
    goods_cost DOUBLE
);

ALTER TABLE kpi_lanes ADD COLUMN unit VARCHAR;
ALTER TABLE kpi_lanes ADD COLUMN cost DOUBLE;
ALTER TABLE kpi_lanes ADD COLUMN freight_cost DOUBLE;
ALTER TABLE kpi_tours ADD COLUMN unit VARCHAR;
ALTER TABLE kpi_tours ADD COLUMN cost DOUBLE;
