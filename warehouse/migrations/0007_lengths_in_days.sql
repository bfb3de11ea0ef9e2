-- Lead times and shelf lives may be given in days, whatever the period is.
ALTER TABLE lanewise_store.supply ADD COLUMN lead_time_days BIGINT;
ALTER TABLE lanewise_store.lanes ADD COLUMN lead_time_days BIGINT;
ALTER TABLE lanewise_store.items ADD COLUMN shelf_life_days BIGINT;
