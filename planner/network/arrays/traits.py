"""What the rows of a rule mean. Whatever reads rows asks for these traits, and never for a rule by its name.

A rule has one trait of each kind. How a row gives way is no trait: each row has its own `level`.
"""

from enum import Flag, auto


class Load(Flag):
    """What a row counts."""

    CLOSING_STOCK = auto()
    PEAK_STOCK = auto()  # the opening stock of a period, and all that comes in during it
    SUPPLY = auto()
    SHIPMENTS = auto()  # by lane, on a tour or with a carrier
    TRIPS = auto()
    SHORTAGE = auto()  # demand that is unserved or late

    STOCK = CLOSING_STOCK | PEAK_STOCK
    ORDERS = SUPPLY | SHIPMENTS


class Measure(Flag):
    """What the load is counted in."""

    ITEM = auto()
    VOLUME = auto()
    WEIGHT = auto()
    ANY_FLOW = auto()  # only whether anything flows matters
    OTHER = auto()  # such as hours or trips


class Sense(Flag):
    """What a row asks of its load."""

    CEILING = auto()  # at most so much
    FLOOR = auto()  # at least so much; the row holds the load and the bound negated
    TARGET = auto()  # no other than a quantity that was decided, with a row for each side
    SHARE = auto()  # a part keeps its proportion to a whole, so that both more and less flow can break it
    CHOICE = auto()  # only so many of its arcs are used, however much they carry
    COUNTER = auto()  # in step with a counter, such as the trips that carry it


class Scope(Flag):
    """What one row covers in its period."""

    POINT = auto()  # one item at one site
    SITE = auto()  # all items at one site
    RESOURCE = auto()  # a machine or a crew, which the row's `name` gives
    OTHER = auto()


Trait = Load | Measure | Sense | Scope
