"""What can stand in the way of one more unit, and how it is put in words."""

from enum import IntFlag, auto
from typing import NamedTuple

import polars as pl


class Obstacle(NamedTuple):
    """The way with the least total `weight` is the one explained, so what is easier to lift weighs less.

    `words` may name the {item} held up, the {date}, and the {origin}, {destination}, {mode}, {process}, {resource},
    {lead_time} and {expiry} of its step. {site} is the site of the demand.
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
    "capacity": Obstacle("supply", 1.0, "The supply of {item} at {origin}{process} has too little capacity on {date}."),
    "firm_supply": Obstacle(
        "supply", 1.005, "The supply of {item} at {origin}{process} on {date} is firm, and cannot grow."
    ),
    "hours": Obstacle("production_hours", 1.01, "{origin} has no production hours left for {item} on {date}."),
    "resource_full": Obstacle(
        "resource", 1.015, "{resource} at {origin} has too few hours left for more {item}{process} on {date}."
    ),
    "lane_full": Obstacle(
        "max_quantity", 1.02, "The {mode} lane from {origin} to {destination} is at its max_quantity on {date}."
    ),
    "firm": Obstacle(
        "max_quantity", 1.03, "The {mode} shipment from {origin} to {destination} on {date} is firm, and cannot grow."
    ),
    "too_heavy": Obstacle(
        "freight_rates", 1.035, "The {mode} lane from {origin} to {destination} has no rate for more weight on {date}."
    ),
    "volume": Obstacle("transport_capacity", 1.04, "A max_volume limit on {mode} from {origin} is reached on {date}."),
    "trips": Obstacle("transport_capacity", 1.05, "A max_trips limit on {mode} from {origin} is reached on {date}."),
    "fleet": Obstacle(
        "fleet", 1.06, "No {mode} has the room or the hours to take more from {origin} to {destination} on {date}."
    ),
    "firm_tour": Obstacle(
        "fleet", 1.065, "What the {mode} delivers from {origin} to {destination} on {date} is firm, and cannot grow."
    ),
    "top_step": Obstacle("contract", 1.07, "The contract {mode} is at its top step on {date}."),
    "firm_drop": Obstacle(
        "contract", 1.075, "What the contract {mode} delivers to {destination} on {date} is firm, and cannot grow."
    ),
    # Its cause is the name of the rule, and {limit_words} are the rule's own.
    "declared": Obstacle("", 1.08, "The limit on {limit_words} leaves no room for more {item} on {date}."),
    "no_sending": Obstacle("closed", 1.1, "{origin} is closed for sending by {mode} on {date}."),
    "no_receiving": Obstacle("closed", 1.11, "{destination} is closed for receiving by {mode} on {date}.", True),
    "no_supplying": Obstacle("closed", 1.12, "{origin} is closed for supply on {date}."),
    "opening_hours": Obstacle(
        "opening_hours",
        1.13,
        "No {mode} can go from {origin} to {destination} and back within their opening hours.",
        True,
    ),
    "storage": Obstacle("storage", 1.2, "{origin} has no storage left on {date} to keep more {item}."),
    "peak": Obstacle("peak_storage", 1.21, "{destination} is at its peak_storage on {date}.", True),
    "max_stock": Obstacle("max_stock", 1.22, "{origin} holds its max_stock of {item} on {date}."),
    "reserved": Obstacle("safety_stock", 1.23, "The {item} at {origin} is held back as firm safety stock on {date}."),
    "too_old": Obstacle(
        "shelf_life", 1.25, "The {item} to be had at {origin} on {date} would be too old: it keeps only until {expiry}."
    ),
    "below_min_life": Obstacle(
        "shelf_life",
        1.25,
        "The {item} to be had at {origin} on {date} would be too old for the min_life at {site}: "
        "it keeps only until {expiry}.",
    ),
    "lane_lead": Obstacle(
        "lead_time",
        1.3,
        "{item} cannot come from {origin} to {destination} in time: the lead time by {mode} is {lead_time}.",
    ),
    "supply_lead": Obstacle(
        "lead_time", 1.31, "{item} cannot be supplied at {origin}{process} in time: its lead time is {lead_time}."
    ),
    "cutoff": Obstacle(
        "cutoff_hours", 1.4, "The {mode} lane from {origin} takes longer than the cut-off at {destination}.", True
    ),
    "not_allowed": Obstacle("not_allowed", 1.5, "{item} is not allowed at {destination} on {date}.", True),
    "too_far": Obstacle(
        "preferred_distance", 1.6, "The {mode} lane from {origin} is longer than {destination} prefers.", True
    ),
    "used_up": Obstacle("supply", 100, "The {item} at {origin} runs out, and no supply reaches it by {date}."),
    "stranded": Obstacle("no_route", 100, "The {item} at {origin} runs out, and no route leads there from its supply."),
    "no_route": Obstacle(
        "no_route", 10_000, "No route leads to {destination} from any supply or stock of {item}.", True
    ),
    "no_source": Obstacle("no_route", 10_000, "{item} has no supply and no stock at any site.", True),
}
OBSTACLE = pl.Enum(list(OBSTACLES))


class SideRule(IntFlag):
    """Rules that tie a step to others, so that no single step shows whether they can be kept."""

    LOT_SIZES = auto()
    MINIMUM_QUANTITIES = auto()
    WHOLE_UNITS = auto()
    BY_PRODUCTS = auto()
    SHARE_RULES = auto()
    CUTOFF_HOURS = auto()
    ONE_MODE_PER_SHIPMENT = auto()
    RULES_OF_TOURS = auto()
    RULES_OF_CONTRACTS = auto()

    def where(self, applies: pl.Expr | bool = True) -> pl.Expr:
        """This rule's bit where it applies, and else 0."""
        return pl.when(applies).then(pl.lit(int(self), pl.Int64)).otherwise(0)
