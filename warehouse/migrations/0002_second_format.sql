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
