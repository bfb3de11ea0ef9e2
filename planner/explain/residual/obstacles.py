"""What can stand in the way of one more unit, and how it is put in words."""

from typing import NamedTuple


class Obstacle(NamedTuple):
    """The way with the least total `weight` is the one explained, so what is easier to lift weighs less.

    `words` may name the {item}, the {date}, and the {origin}, {destination} and {mode} of the step held up.
    """

    cause: str
    weight: float
    words: str
    at_destination: bool = False


OBSTACLES = {
    # A way may cross several frozen steps, and one setting lifts them all.
    "frozen_supply": Obstacle(
        "frozen", 0.01, "The supply of {item} at {origin} on {date} is frozen to the previous plan by frozen_periods."
    ),
    "frozen_shipment": Obstacle(
        "frozen",
        0.011,
        "Shipments between {origin} and {destination} are frozen to the previous plan by frozen_periods.",
    ),
    "capacity": Obstacle("supply", 1.0, "The supply of {item} at {origin} is at its capacity on {date}."),
    "hours": Obstacle("production_hours", 1.01, "{origin} has no production hours left for {item} on {date}."),
    "lane_full": Obstacle(
        "max_quantity", 1.02, "The {mode} lane from {origin} to {destination} is at its max_quantity on {date}."
    ),
    "firm": Obstacle(
        "max_quantity", 1.03, "The {mode} shipment from {origin} to {destination} on {date} is firm, and cannot grow."
    ),
    "volume": Obstacle("transport_capacity", 1.04, "A max_volume limit on {mode} from {origin} is reached on {date}."),
    "trips": Obstacle("transport_capacity", 1.05, "A max_trips limit on {mode} from {origin} is reached on {date}."),
    "fleet": Obstacle(
        "fleet", 1.06, "No {mode} has the room or the hours to take more from {origin} to {destination} on {date}."
    ),
    "top_step": Obstacle("contract", 1.07, "The contract {mode} is at its top step on {date}."),
    "no_sending": Obstacle("closed", 1.1, "{origin} is closed for sending by {mode} on {date}."),
    "no_receiving": Obstacle("closed", 1.11, "{destination} is closed for receiving by {mode} on {date}.", True),
    "no_supplying": Obstacle("closed", 1.12, "{origin} is closed for supply on {date}."),
    "storage": Obstacle("storage", 1.2, "{origin} has no storage left on {date} to keep more {item}."),
    "peak": Obstacle("peak_storage", 1.21, "{destination} is at its peak_storage on {date}.", True),
    "max_stock": Obstacle("max_stock", 1.22, "{origin} holds its max_stock of {item} on {date}."),
    "reserved": Obstacle("safety_stock", 1.23, "The {item} at {origin} is held back as firm safety stock on {date}."),
    "lane_lead": Obstacle(
        "lead_time",
        1.3,
        "{item} cannot come from {origin} to {destination} in time: the lead time by {mode} is too long.",
    ),
    "supply_lead": Obstacle(
        "lead_time", 1.31, "{item} cannot be supplied at {origin} in time: its lead time is too long."
    ),
    "cutoff": Obstacle(
        "cutoff_hours", 1.4, "The {mode} lane from {origin} takes longer than the cut-off at {destination}.", True
    ),
    "not_allowed": Obstacle("not_allowed", 1.5, "{item} is not allowed at {destination} on {date}.", True),
    "too_far": Obstacle(
        "preferred_distance", 1.6, "The {mode} lane from {origin} is longer than {destination} prefers.", True
    ),
    "used_up": Obstacle("supply", 100, "The {item} at {origin} is all used, and it has no supply on {date}."),
    "no_route": Obstacle(
        "no_route",
        10_000,
        "No lane, vehicle or contract leads to {destination} from any supply or stock of {item}.",
        True,
    ),
}
