-- Format 1. Released migrations are never edited: add the next file instead.

CREATE SCHEMA lanewise_store;

CREATE TABLE lanewise_store.format (
    version BIGINT, views VARCHAR
);

CREATE TABLE runs (
    run_id VARCHAR NOT NULL, number BIGINT, created_at TIMESTAMP, as_of DATE, status VARCHAR, name VARCHAR,
    source VARCHAR, reason VARCHAR, period VARCHAR, horizon BIGINT, starts_on DATE, ends_before DATE,
    counted_on DATE, method VARCHAR, proven BOOLEAN, objective DOUBLE, bound DOUBLE, gap DOUBLE,
    solve_seconds DOUBLE, settings VARCHAR, warnings VARCHAR, notes VARCHAR, version VARCHAR
);

-- Results

CREATE TABLE shipments (
    run_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, item VARCHAR, depart_date DATE,
    arrive_date DATE, quantity DOUBLE
);

CREATE TABLE trips (
    run_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, date DATE, trips DOUBLE
);

CREATE TABLE production (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, ready_date DATE, quantity DOUBLE
);

CREATE TABLE inventory (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE
);

CREATE TABLE fulfilment (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, due_date DATE, served_date DATE, quantity DOUBLE,
    status VARCHAR
);

CREATE TABLE tours (
    run_id VARCHAR NOT NULL, tour VARCHAR, vehicle VARCHAR, date DATE, depot VARCHAR, stop BIGINT, site VARCHAR,
    item VARCHAR, quantity DOUBLE
);

CREATE TABLE contract_moves (
    run_id VARCHAR NOT NULL, contract VARCHAR, origin VARCHAR, destination VARCHAR, item VARCHAR, pickup_date DATE,
    delivery_date DATE, quantity DOUBLE
);

CREATE TABLE breaches (
    run_id VARCHAR NOT NULL, "limit" VARCHAR, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE
);

-- Explanations, changes and what-ifs

CREATE TABLE shortage_causes (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, due_date DATE, status VARCHAR, quantity DOUBLE,
    cause VARCHAR, cause_site VARCHAR, cause_item VARCHAR, cause_date DATE, detail VARCHAR
);

CREATE TABLE bottlenecks (
    run_id VARCHAR NOT NULL, "limit" VARCHAR, site VARCHAR, item VARCHAR, date DATE, saving DOUBLE,
    short_saved DOUBLE, detail VARCHAR
);

CREATE TABLE pegging (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, due_date DATE, served_date DATE, quantity DOUBLE,
    source VARCHAR, source_site VARCHAR, source_date DATE, route VARCHAR
);

CREATE TABLE explanation_notes (
    run_id VARCHAR NOT NULL, topic VARCHAR, note VARCHAR
);

CREATE TABLE plan_changes (
    run_id VARCHAR NOT NULL, kind VARCHAR, change VARCHAR, origin VARCHAR, destination VARCHAR, mode VARCHAR,
    item VARCHAR, date DATE, previous_quantity DOUBLE, quantity DOUBLE, difference DOUBLE
);

CREATE TABLE what_ifs (
    run_id VARCHAR NOT NULL, batch VARCHAR, position BIGINT, sweep VARCHAR, value VARCHAR, description VARCHAR
);

-- KPIs

CREATE TABLE kpis (
    run_id VARCHAR NOT NULL, kpi VARCHAR, value DOUBLE
);

CREATE TABLE costs (
    run_id VARCHAR NOT NULL, kind VARCHAR, site VARCHAR, item VARCHAR, date DATE, cost DOUBLE
);

CREATE TABLE stock_limits (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, safety_level DOUBLE, max_stock DOUBLE
);

CREATE TABLE kpi_cover (
    run_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, average_stock DOUBLE, daily_use DOUBLE, daily_sent DOUBLE,
    days_of_cover DOUBLE
);

CREATE TABLE kpi_capacity (
    run_id VARCHAR NOT NULL, resource VARCHAR, site VARCHAR, region VARCHAR, mode VARCHAR, vehicle VARCHAR,
    date DATE, used DOUBLE, capacity DOUBLE, utilisation DOUBLE
);

CREATE TABLE kpi_lanes (
    run_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, date DATE, quantity DOUBLE,
    volume DOUBLE, weight DOUBLE, trips DOUBLE, distance DOUBLE, load_factor DOUBLE, co2 DOUBLE
);

CREATE TABLE kpi_modes_by_item (
    run_id VARCHAR NOT NULL, item VARCHAR, mode VARCHAR, quantity DOUBLE, volume DOUBLE, co2 DOUBLE, share DOUBLE
);

CREATE TABLE kpi_tours (
    run_id VARCHAR NOT NULL, tour VARCHAR, vehicle VARCHAR, fleet VARCHAR, depot VARCHAR, date DATE, stops BIGINT,
    quantity DOUBLE, volume DOUBLE, load_factor DOUBLE, distance DOUBLE, hours DOUBLE
);

-- Inputs. Each distinct table is stored once, and run_inputs says which ones a run read and planned with.

CREATE TABLE lanewise_store.run_inputs (
    run_id VARCHAR NOT NULL, table_name VARCHAR, input_id VARCHAR, source_id VARCHAR
);

CREATE TABLE lanewise_store.demand (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE
);

CREATE TABLE lanewise_store.forecast (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, quantity DOUBLE
);

CREATE TABLE lanewise_store.supply (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, committed DOUBLE, capacity DOUBLE,
    unit_cost DOUBLE, setup_cost DOUBLE, unit_hours DOUBLE, setup_hours DOUBLE, lot_size DOUBLE,
    min_quantity DOUBLE, lead_time BIGINT
);

CREATE TABLE lanewise_store.firm_shipments (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, item VARCHAR, depart_date DATE,
    quantity DOUBLE
);

CREATE TABLE lanewise_store.capacity (
    input_id VARCHAR NOT NULL, site VARCHAR, date DATE, storage DOUBLE, peak_storage DOUBLE, production_hours DOUBLE
);

CREATE TABLE lanewise_store.transport_capacity (
    input_id VARCHAR NOT NULL, origin VARCHAR, region VARCHAR, mode VARCHAR, date DATE, max_volume DOUBLE,
    max_trips DOUBLE
);

CREATE TABLE lanewise_store.sites (
    input_id VARCHAR NOT NULL, site VARCHAR, region VARCHAR, latitude DOUBLE, longitude DOUBLE, open_cost DOUBLE,
    preferred_distance DOUBLE
);

CREATE TABLE lanewise_store.items (
    input_id VARCHAR NOT NULL, item VARCHAR, volume DOUBLE, weight DOUBLE, whole_units BOOLEAN
);

CREATE TABLE lanewise_store.recipes (
    input_id VARCHAR NOT NULL, item VARCHAR, component VARCHAR, quantity DOUBLE
);

CREATE TABLE lanewise_store.modes (
    input_id VARCHAR NOT NULL, mode VARCHAR, vehicle_capacity DOUBLE, vehicle_weight DOUBLE, compartments BOOLEAN,
    cost_per_unit_distance DOUBLE, co2_per_trip DOUBLE, co2_per_unit_distance DOUBLE
);

CREATE TABLE lanewise_store.lanes (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, lead_time BIGINT, distance DOUBLE,
    hours DOUBLE, trip_cost DOUBLE, unit_cost DOUBLE, fixed_cost DOUBLE, lot_size DOUBLE, min_quantity DOUBLE,
    max_quantity DOUBLE
);

CREATE TABLE lanewise_store.lane_overrides (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, item VARCHAR, date DATE,
    unit_cost DOUBLE, fixed_cost DOUBLE, lot_size DOUBLE, min_quantity DOUBLE, max_quantity DOUBLE
);

CREATE TABLE lanewise_store.policies (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, date DATE, holding_cost DOUBLE, handling_cost DOUBLE,
    max_stock DOUBLE, safety_stock DOUBLE, safety_periods BIGINT, end_stock DOUBLE, safety_cost DOUBLE,
    allowed BOOLEAN, priority BIGINT, price DOUBLE, backlog_cost DOUBLE, max_lateness BIGINT, lost_sale_cost DOUBLE,
    prep_hours DOUBLE, cutoff_hours DOUBLE
);

CREATE TABLE lanewise_store.share_rules (
    input_id VARCHAR NOT NULL, site VARCHAR, mode VARCHAR, origin VARCHAR, min_share DOUBLE, max_share DOUBLE,
    start_date DATE, end_date DATE, per VARCHAR
);

CREATE TABLE lanewise_store.closures (
    input_id VARCHAR NOT NULL, site VARCHAR, mode VARCHAR, date DATE, weekday VARCHAR, activity VARCHAR
);

CREATE TABLE lanewise_store.stock (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, quantity DOUBLE, date DATE
);

CREATE TABLE lanewise_store.in_transit (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, item VARCHAR, arrive_date DATE,
    quantity DOUBLE
);

CREATE TABLE lanewise_store.delivered (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, item VARCHAR, date DATE,
    quantity DOUBLE
);

CREATE TABLE lanewise_store.backlog (
    input_id VARCHAR NOT NULL, site VARCHAR, item VARCHAR, due_date DATE, quantity DOUBLE
);

CREATE TABLE lanewise_store.vehicles (
    input_id VARCHAR NOT NULL, vehicle VARCHAR, count BIGINT, capacity DOUBLE, max_hours DOUBLE,
    speed_factor DOUBLE, load_hours DOUBLE, stop_hours DOUBLE, cost_per_hour DOUBLE, cost_per_distance DOUBLE,
    cost_per_unit_distance DOUBLE, day_cost DOUBLE, hire_cost DOUBLE, on_hire BIGINT
);

CREATE TABLE lanewise_store.vehicle_sites (
    input_id VARCHAR NOT NULL, vehicle VARCHAR, site VARCHAR, role VARCHAR
);

CREATE TABLE lanewise_store.travel (
    input_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, distance DOUBLE, hours DOUBLE
);

CREATE TABLE lanewise_store.contracts (
    input_id VARCHAR NOT NULL, contract VARCHAR, storage_cost DOUBLE, per_item BOOLEAN
);

CREATE TABLE lanewise_store.contract_steps (
    input_id VARCHAR NOT NULL, contract VARCHAR, up_to DOUBLE, cost DOUBLE
);

CREATE TABLE lanewise_store.contract_sites (
    input_id VARCHAR NOT NULL, contract VARCHAR, site VARCHAR, role VARCHAR
);
