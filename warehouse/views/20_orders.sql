-- The last word on each order, with who approved or cancelled it. An export changes neither.
-- Format 4 took any start, so an arrival can lie beyond the year 9999, which Python cannot hold.
CREATE OR REPLACE VIEW lanewise_store.decided AS
WITH newest AS (
    SELECT * FROM decisions WHERE order_id IS NOT NULL QUALIFY number = max(number) OVER (PARTITION BY order_id)
)
SELECT newest.* REPLACE (
    coalesce(revised.decided_by, newest.decided_by) AS decided_by,
    coalesce(revised.decided_at, newest.decided_at) AS decided_at,
    least(newest.arrive_date, DATE '9999-12-31') AS arrive_date
)
FROM newest LEFT JOIN decisions AS revised ON revised.number = newest.revision;

-- Every run's orders. Those of a network's latest plan follow the decisions made since it was planned.
CREATE OR REPLACE VIEW lanewise_store.standing_orders AS
WITH decided AS (
    SELECT decided.*, latest.run_id, latest.starts_on, revision > coalesce(latest.last_decision, 0) AS pending
    FROM lanewise_store.decided JOIN latest_run_by_network AS latest USING (network)
),
changed AS (
    SELECT * FROM decided WHERE pending AND status <> 'proposed'
),
as_planned AS (
    SELECT
        planned.* REPLACE (
            CASE WHEN decided.pending OR planned.status <> 'proposed' THEN coalesce(decided.status, planned.status)
                 ELSE planned.status END AS status,
            CASE WHEN decided.pending THEN NULL ELSE planned.problem END AS problem,
            least(planned.arrive_date, DATE '9999-12-31') AS arrive_date
        ),
        coalesce(decided.pending, false) AS pending, decided.decided_by, decided.decided_at
    FROM lanewise_store.orders AS planned
    ANTI JOIN changed USING (run_id, order_id)
    LEFT JOIN decided USING (run_id, order_id)
),
as_changed AS (
    SELECT
        run_id, order_id, changed.kind, changed.origin, changed.destination, changed.via, changed.item,
        changed.start_date, changed.arrive_date, changed.proposed_date, changed.quantity, changed.unit_value,
        changed.unit, changed.status, changed.pending, changed.decided_by, changed.decided_at,
        coalesce(planned.planned_quantity, 0) AS planned_quantity
    FROM changed LEFT JOIN lanewise_store.orders AS planned USING (run_id, order_id)
)
FROM as_planned UNION ALL BY NAME FROM as_changed;

CREATE OR REPLACE VIEW orders AS
SELECT
    run_id, order_id, kind, origin, destination, via, item, start_date, arrive_date, quantity, unit,
    quantity * unit_value AS value,
    listed.status,
    start_date >= starts_on AND start_date < starts_on + CASE period
        WHEN 'day' THEN INTERVAL 1 DAY WHEN 'week' THEN INTERVAL 7 DAY ELSE INTERVAL 1 MONTH END AS due,
    planned_quantity,
    coalesce(problem, CASE
        WHEN listed.status = 'approved' AND start_date < as_of THEN 'Its start has passed, and it was never exported.'
    END) AS problem,
    pending, decided_by, decided_at, network
FROM lanewise_store.standing_orders AS listed JOIN runs USING (run_id);

CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders WHERE run_id = (SELECT run_id FROM latest_run);
