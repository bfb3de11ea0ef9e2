"""The limits that may give way, and among them those on the room at a site."""

from typing import NamedTuple


class StorageLimit(NamedTuple):
    """A column of `capacity` that limits the volume of all goods at a site.

    It counts the closing stock or, `at_peak`, the opening stock with all that comes in during the period.
    """

    name: str
    at_peak: bool
    help: str
    breach: str


STORAGE_LIMITS = (
    StorageLimit(
        "storage",
        at_peak=False,
        help="Greatest volume of closing stock.",
        breach="Closing stock is above the storage limit.",
    ),
    StorageLimit(
        "peak_storage",
        at_peak=True,
        help="Greatest volume of opening stock, arrivals and supply together.",
        breach="Stock and arrivals are above the peak storage limit.",
    ),
)
STORAGE_COLUMNS = [limit.name for limit in STORAGE_LIMITS]

# By limit that may give way, what the report and the desk say when it has.
BREACHES = {
    **{limit.name: limit.breach for limit in STORAGE_LIMITS},
    "max_stock": "Closing stock is above its maximum.",
    "share_rule": "A share rule is missed.",
    "committed": "Committed supply or firm production is not taken in full.",
    "firm_shipment": "A firm shipment or delivery cannot be sent in full.",
    "safety_stock": "Stock is below its firm safety level.",
}
