-- Released migrations are never edited: add the next file instead.

-- Each run's timeline, whose periods may differ in length. Those of earlier runs are all of one kind.

ALTER TABLE runs ADD COLUMN weeks_from DATE;
ALTER TABLE runs ADD COLUMN months_from DATE;

CREATE TABLE periods (run_id VARCHAR NOT NULL, date DATE, end_date DATE, days BIGINT, period VARCHAR);

INSERT INTO periods
WITH lengths AS (
    SELECT run_id, period, starts_on, ('1 ' || period)::INTERVAL AS length, unnest(range(horizon)) AS t
    FROM runs
    WHERE starts_on IS NOT NULL
),
spans AS (
    SELECT run_id, period, (starts_on + t * length)::DATE AS date, (starts_on + (t + 1) * length)::DATE AS next
    FROM lengths
)
SELECT run_id, date, next - 1, next - date, period FROM spans;
