-- The newest published plan. Held plans, scenarios and failures never take its place.
CREATE OR REPLACE VIEW latest_run AS
SELECT * FROM runs WHERE status = 'published' ORDER BY number DESC LIMIT 1;

-- Which plan was the one to follow, and when. Of the plans that start in one period, the newest supersedes the rest.
CREATE OR REPLACE VIEW plans_in_force AS
WITH ranked AS (
    SELECT *, row_number() OVER (PARTITION BY starts_on ORDER BY number DESC) AS age
    FROM runs
    WHERE status = 'published'
)
SELECT run_id, as_of, period, starts_on, ends_before, lead(starts_on) OVER (ORDER BY starts_on) AS replaced_on
FROM ranked
WHERE age = 1;
