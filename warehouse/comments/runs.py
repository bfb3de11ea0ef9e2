"""The runs, and what each keeps besides its plan."""

from .meaning import meaning

_RUNS = meaning(
    "Every plan, scenario and failure.",
    run_id="The day planned and a random part.",
    number="The order in which runs were stored.",
    created_at="When it was stored, in UTC.",
    as_of="The day on which planning starts.",
    status="published, backdated, held, scenario, failed or running.",
    name="The name that it was given, if any.",
    source="Where its data came from.",
    reason="Why it failed, was held or is backdated.",
    period="day, week or month.",
    horizon="The number of periods.",
    starts_on="The first day of the first period.",
    ends_before="The day after the last period.",
    counted_on="The day of the oldest stock count that it started from.",
    method="How it was solved.",
    proven="Whether it is proven optimal.",
    objective="Costs less revenue.",
    bound="A proven lower bound on the objective.",
    gap="The distance from the objective to the bound, as a fraction of the objective.",
    solve_seconds="Seconds from validated tables to the audited plan.",
    settings="All settings, as JSON.",
    warnings="What the run said about its data, one to a line.",
    notes="What the run said about its search, one to a line.",
    version="The release of Lanewise.",
    network="The network that it planned; empty for a run without a plan.",
    last_decision="The number of the newest row of decisions that it allowed for.",
    invocation="Its source, the settings given with --set and its --out, as JSON, without secrets.",
)

RUNS = {
    "runs": _RUNS,
    "latest_run": _RUNS.like("The plan published last, of whichever network."),
    "latest_run_by_network": _RUNS.like("Each network's plan that was published last."),
    "standing_runs": _RUNS.like("The published plans, less those withdrawn by a newer one for the same day or before."),
    "plans_in_force": _RUNS.like(
        "For each network and starting period, the published plan that stands.",
        replaced_on="The day on which the next plan took over; empty for the latest.",
    ),
    "input_problems": meaning(
        "Why a run's input was refused.",
        file="The file, sheet or table.",
        row_number="The row, as a spreadsheet numbers it.",
        column_name="The column.",
        message="What is wrong.",
        fix="What to do about it.",
        more_rows="How many further rows have this problem and are not listed.",
    ),
    "plan_changes": meaning(
        "How a plan differs from the one in force before it, over the periods that both cover.",
        kind="shipment, production, tour or contract.",
        change="new, cancelled or changed.",
        origin="The site that the goods leave; empty for production.",
        destination="The site that the goods reach, or at which they are supplied.",
        mode="A shipment's mode, the process of production, or the contract.",
        date="The period of departure, start or pickup.",
        previous_quantity="Units in the plan before.",
        quantity="Units in this plan.",
        difference="Units now, less those before.",
    ),
    "what_ifs": meaning(
        "The scenario that a run stands for.",
        batch="The scenarios that were run together.",
        position="Its place among them.",
        sweep="What a sweep varies; empty for a single scenario.",
        value="The sweep's value in this run.",
        description="Its changes, in words.",
    ),
    "windows": meaning(
        "The rolling windows that a run solved.",
        number="Its place in the order of solving.",
        start_date="The first day decided in detail.",
        end_date="The last day decided in detail.",
        kept_until="The last day before the next window starts.",
        parts="How many parts it was solved in.",
        variables="Variables in those models together.",
        constraints="Constraints in those models together.",
        seconds="The time that it took.",
        cost="The whole plan's cost after this window.",
    ),
}

BOOKKEEPING = {
    "format": meaning(
        "The format of this file.",
        version="How many migrations have been applied.",
        views="A digest of the views and comments.",
    ),
    "identity": meaning(
        "Which warehouse this is.",
        warehouse_id="A random text, which its copies and its journal have too.",
    ),
    "run_inputs": meaning(
        "Which version of each input table a run used.",
        table_name="The input table.",
        input_id="The version that was planned with.",
        source_id="The version that passed the checks, before it was rolled forward.",
        staged_id="The version that was pulled, before any check.",
    ),
}
