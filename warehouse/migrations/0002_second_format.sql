-- Format 2. Released migrations are never edited: add the next file instead.

-- Units, forecasts for a span, and the names of order lines

CREATE TABLE lanewise_store.units (
    input_id VARCHAR NOT NULL, item VARCHAR, unit VARCHAR, factor DOUBLE
);

ALTER TABLE lanewise_store.demand ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.demand ADD COLUMN "order" VARCHAR;
ALTER TABLE lanewise_store.demand ADD COLUMN customer VARCHAR;
ALTER TABLE lanewise_store.forecast ADD COLUMN end_date DATE;
ALTER TABLE lanewise_store.forecast ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.firm_shipments ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.stock ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.in_transit ADD COLUMN "order" VARCHAR;
ALTER TABLE lanewise_store.in_transit ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.delivered ADD COLUMN unit VARCHAR;
ALTER TABLE lanewise_store.backlog ADD COLUMN unit VARCHAR;

-- Networks. Those of earlier runs are worked out from their inputs, after this file has run.

ALTER TABLE runs ADD COLUMN network VARCHAR;

-- The rows that a run pulled, before they were checked, and what was wrong with them

ALTER TABLE lanewise_store.run_inputs ADD COLUMN staged_id VARCHAR;

CREATE TABLE input_problems (
    run_id VARCHAR NOT NULL, file VARCHAR, row_number BIGINT, column_name VARCHAR, message VARCHAR, fix VARCHAR,
    more_rows BIGINT
);

-- The rolling horizon

CREATE TABLE windows (
    run_id VARCHAR NOT NULL, number BIGINT, start_date DATE, end_date DATE, kept_until DATE, parts BIGINT,
    variables BIGINT, constraints BIGINT, seconds DOUBLE, cost DOUBLE
);
