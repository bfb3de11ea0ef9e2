-- Released migrations are never edited: add the next file instead.

-- What an ERP says of an open order: whether it has begun, and which of Lanewise's orders it is.

ALTER TABLE lanewise_store.in_transit ADD COLUMN started BOOLEAN;
ALTER TABLE lanewise_store.in_transit ADD COLUMN reference VARCHAR;
