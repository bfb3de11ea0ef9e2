-- The plan published last, of whichever network. Backdated and held plans, scenarios and failures never take its place.
CREATE OR REPLACE VIEW latest_run AS
SELECT * FROM runs WHERE status = 'published' ORDER BY number DESC LIMIT 1;

CREATE OR REPLACE VIEW latest_run_by_network AS
SELECT * FROM runs WHERE status = 'published' QUALIFY number = max(number) OVER (PARTITION BY network);

-- The published plans that stand: a plan is withdrawn by a newer one of its network for the same or an earlier day.
CREATE OR REPLACE VIEW standing_runs AS
WITH published AS (
    SELECT *, min(as_of) OVER newer AS earliest_newer
    FROM runs
    WHERE status = 'published'
    WINDOW newer AS (PARTITION BY network ORDER BY number ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
)
SELECT run_id, as_of, starts_on, network FROM published WHERE coalesce(as_of < earliest_newer, true);

-- Which plan was the one to follow, and when. Of the plans that start in one period, the newest supersedes the rest.
CREATE OR REPLACE VIEW plans_in_force AS
WITH published AS (
    SELECT *, min(starts_on) OVER newer AS earliest_newer
    FROM runs
    WHERE status = 'published'
    WINDOW newer AS (PARTITION BY network ORDER BY number ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
)
SELECT
    run_id, as_of, period, starts_on, ends_before,
    lead(starts_on) OVER (PARTITION BY network ORDER BY starts_on) AS replaced_on,
    network
FROM published
WHERE coalesce(starts_on < earliest_newer, true);
