-- Format 4. Released migrations are never edited: add the next file instead.

-- Each run's orders as it planned them. The view `orders` adds what was decided since.
-- Those of earlier plans are worked out from their results, after this file has run.

CREATE TABLE lanewise_store.orders (
    run_id VARCHAR NOT NULL, order_id VARCHAR, kind VARCHAR, origin VARCHAR, destination VARCHAR, via VARCHAR,
    item VARCHAR, start_date DATE, arrive_date DATE, proposed_date DATE, quantity DOUBLE, planned_quantity DOUBLE,
    unit_value DOUBLE, unit VARCHAR, status VARCHAR, progress VARCHAR, problem VARCHAR
);

-- What people decided. Rows are only ever added, and each says all about its order, so it outlives the runs.

CREATE TABLE decisions (
    number BIGINT NOT NULL, decided_at TIMESTAMP, decided_by VARCHAR, action VARCHAR, order_id VARCHAR, status VARCHAR,
    kind VARCHAR, origin VARCHAR, destination VARCHAR, via VARCHAR, item VARCHAR, start_date DATE, arrive_date DATE,
    proposed_date DATE, quantity DOUBLE, unit VARCHAR, unit_value DOUBLE, network VARCHAR, plan VARCHAR,
    plan_start DATE, period VARCHAR, revision BIGINT, batch VARCHAR, target VARCHAR
);

ALTER TABLE runs ADD COLUMN last_decision BIGINT;
ALTER TABLE runs ADD COLUMN invocation VARCHAR;
