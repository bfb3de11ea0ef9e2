"""Orders, and what people decided about them."""

from .meaning import meaning

_ORDERS = meaning(
    "Each plan's orders. Those of a network's latest plan follow the decisions made since.",
    order_id="The order. The same decision keeps its id from run to run.",
    kind="buy, make, ship, tour or contract.",
    origin="The site that the goods leave; empty for buy and make.",
    destination="The site that the goods reach, or at which they are bought or made.",
    via="The process, mode, type of vehicle or contract.",
    start_date="When it starts, leaves or is picked up.",
    arrive_date="When the goods are there.",
    proposed_date="The date for which it was first proposed, which is part of its id.",
    quantity="Units ordered.",
    planned_quantity="How many of them the plan carries out.",
    unit_value="One unit at cost; empty for an item that has no supply.",
    value="The goods at cost; empty for an item that has no supply.",
    status="proposed, approved, exported or cancelled.",
    due="Whether it starts in the first period.",
    progress="How far a decided or firm order had come when the run began; empty for a proposal.",
    problem="Why it is not as it was decided; empty if it is.",
    pending="Whether it was decided after this plan was made, which therefore does not allow for it.",
    decided_by="Who decided.",
    decided_at="When, in UTC.",
    network="The network.",
)
_DECISIONS = _ORDERS.like(
    "What people decided, as the journal beside this file has it. Rows are only ever added, and outlive the runs.",
    number="The order in which the rows were added.",
    action="approve, cancel, reopen, send (an export has begun), export, refuse (it did not arrive) or release.",
    status="The order's status after this.",
    plan="The run that was decided on.",
    plan_start="The first day of that plan.",
    period="That plan's period: day, week or month.",
    revision="The number of the row that last changed what is to be planned for this order.",
    batch="The export that handed it over.",
    target="Where that export went.",
    details="Whatever else there is to say of this step, as JSON.",
)

ORDERS = {"orders": _ORDERS, "decisions": _DECISIONS}
STORED_ORDERS = {
    "orders": _ORDERS.like("Each run's orders as it planned them."),
    "decided": _DECISIONS.like("The last word on each order."),
    "standing_orders": _ORDERS.like("Each run's orders, with the decisions made since a network's latest plan."),
}
