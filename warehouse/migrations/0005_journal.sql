-- Released migrations are never edited: add the next file instead.

-- From here on, `decisions` shows a journal beside the file. The first write puts the rows of format 4 into it.
-- The id ties the two together until they share a decision.

CREATE TABLE lanewise_store.identity (warehouse_id VARCHAR NOT NULL);

-- What the other columns have no place for, as JSON. So a new kind of decision is a new `action`, not a new format.

ALTER TABLE decisions ADD COLUMN details VARCHAR;
