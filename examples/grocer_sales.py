"""The grocer's demand, which follows the day of the week and so cannot be kept as a file."""

import random
from datetime import date, timedelta

import polars as pl

_DAYS = 14
_PALLETS_A_DAY = {
    "London": 46, "Birmingham": 26, "Manchester": 27, "Leeds": 20, "Cardiff": 14,
    "Plymouth": 10, "Newcastle": 14, "Edinburgh": 16, "Aberdeen": 10,
}  # fmt: skip
_SHARE_OF_SALES = {"Spring water": 0.3, "Orange juice": 0.2, "Tinned tomatoes": 0.18, "Pasta": 0.17, "Porridge": 0.15}
_MONDAY_TO_SUNDAY = (0.9, 0.85, 0.9, 1.05, 1.25, 1.3, 0.75)

# A promotion that began this morning, with too little stock in town for its first day.
_PROMOTED = ("Manchester", "Orange juice")
_PROMOTION_DAYS = 4
_UPLIFT = 4


def demand(today: date) -> pl.DataFrame:
    days = [today + timedelta(ahead) for ahead in range(_DAYS)]
    rows = [
        (town, item, day, _sales(town, item, day, today))
        for town in _PALLETS_A_DAY
        for item in _SHARE_OF_SALES
        for day in days
    ]
    schema = {"site": pl.String, "item": pl.String, "date": pl.Date, "quantity": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _sales(town: str, item: str, day: date, today: date) -> int:
    ahead = (day - today).days
    usual = _PALLETS_A_DAY[town] * _SHARE_OF_SALES[item] * _MONDAY_TO_SUNDAY[day.weekday()]
    uplift = _UPLIFT if (town, item) == _PROMOTED and ahead < _PROMOTION_DAYS else 1
    return round(usual * uplift * random.Random(f"{town}/{item}/{ahead}").uniform(0.85, 1.15))
