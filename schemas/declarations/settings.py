"""The settings of a run."""

import codecs
import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, Literal, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from ..problems import Problem
from ..spelling import did_you_mean, same_word
from .limits import MAX_NUMBER, MAX_PERIODS

Period = Literal["day", "week", "month"]
Method = Literal[
    "auto",
    "exact",
    "rolling",
    "round-departures",
    "round-arrivals",
    "fix-and-optimize",
    "fix-and-optimize-ils",
    "fix-and-optimize-ga",
    "habit",
    "fix-and-run",
    "by-level",
]
DateOrder = Literal["day-first", "month-first"]
Decimal = Literal["point", "comma"]
ExportFormat = Literal["spreadsheet", "machine"]
Delimiter = Literal["comma", "semicolon", "tab", "bar"]

_SLICES = ("period", "region", "item")
_MARKS = {".": "point", ",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_LITERAL_PASSWORD = re.compile(r"://[^/:]*:(?!\$\{[^}]+\}@).+@|password=(?!\$\{)", re.IGNORECASE)


class Settings(BaseModel):
    """Every setting, typed and checked. Each one's docstring is its line in the reference page."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    as_of: date = Field(default_factory=date.today, ge=date(1970, 1, 1), le=date(2999, 12, 31))
    """The day on which planning starts. Empty: today."""
    period: Period = "day"
    """The length of a period. Weeks start on Monday."""
    horizon: int | None = Field(default=None, ge=1, le=MAX_PERIODS)
    """The number of periods, or of days under `weekly_after` and `monthly_after`. Empty: up to the last demand."""
    weekly_after: int | None = Field(default=None, ge=1, le=MAX_PERIODS)
    """With daily periods, plan in weeks from the first Monday that is at least this many days on. Empty: never."""
    monthly_after: int | None = Field(default=None, ge=1, le=MAX_PERIODS)
    """With daily periods, plan in months from the first 1st that is at least this many days on. Empty: never."""
    exact_periods: int | None = Field(default=None, ge=0)
    """After this many periods, lots, trips and whole units may be fractional. Empty: never."""
    window: int | None = Field(default=None, ge=1)
    """Periods that a rolling window decides in detail. Empty: the planner chooses."""
    step: int | None = Field(default=None, ge=1)
    """Periods of each window that are kept. Empty: the planner chooses."""
    time_limit: float = Field(default=60, gt=0, le=1_000_000)
    """Seconds from validated tables to an audited plan."""
    gap: float = Field(default=0.0001, ge=0, le=1)
    """Stop once the plan is proven to be within this fraction of the best."""
    method: Method = "auto"
    """How to search."""
    solver: str = "highs"
    """The Pyomo solver that the method `exact` uses."""
    slices: str = "period"
    """What the fix-and-optimize methods slice by: one to three of `period`, `region` and `item`, with commas."""
    fixing: Literal["tour", "leg"] = "tour"
    """What the method `fix-and-run` fixes at a time."""
    seed: int = Field(default=0, ge=0, le=2**31 - 1)
    """Starts the search's random choices."""
    workers: int | None = Field(default=None, ge=1, le=1024)
    """Cores to search on. Empty: all."""
    carbon_price: float = Field(default=0, ge=0, le=MAX_NUMBER)
    """Cost per kilogram of CO2."""
    one_mode_per_shipment: bool = False
    """An item goes from one site to another by only one mode in a period."""
    one_visit_per_period: bool = False
    """At most one tour stops at a site in a period."""
    respect_preferences: bool = False
    """Close lanes that are longer than their destination's `preferred_distance`."""
    past_demand: Literal["history", "owed"] = "history"
    """Whether `demand` due before the first period is left out as history, or still owed, like `backlog`."""
    clear_backlog: bool = False
    """Demand that would end `open` is `short` instead, so whatever can be served within the horizon is."""
    working_days: bool = False
    """With daily periods, a supply's `lead_time` counts open days only, and a shipment waits for an open day."""
    fair_share: bool = False
    """A shortage is shared between the sites of one priority, so that the largest fraction short is least."""
    protect_safety_stock: bool = False
    """Firm safety levels come before demand that may wait or be lost. By default safety stock is there to be used."""
    keep_end_stock: bool = False
    """Where demand goes on past the horizon, end with stock for it instead of running down to nothing."""
    detour_factor: float = Field(default=1.3, gt=0, le=100)
    """A leg missing from `travel` is this many times the great-circle distance, in kilometres."""
    travel_speed: float = Field(default=60, gt=0)
    """Kilometres per hour on a leg missing from `travel`."""
    frozen_periods: int = Field(default=0, ge=0)
    """Keep an earlier period's plan for shipments and production in this many first periods, as stock allows."""
    change_cost: float = Field(default=0, ge=0, le=MAX_NUMBER)
    """The price of each unit changed from an earlier period's plan. It is reported apart from the objective."""
    min_fill_rate: float | None = Field(default=None, ge=0, le=1)
    """Alert if a smaller part of demand is served."""
    max_short_quantity: float | None = Field(default=None, ge=0)
    """Alert if more units are short."""
    max_gap: float | None = Field(default=None, ge=0)
    """Alert if the plan is not proven to be within this fraction of the best."""
    max_cost_jump: float | None = Field(default=None, ge=0)
    """Alert if the cost differs from the previous plan's by more than this fraction."""
    max_demand_drop: float = Field(default=0.3, ge=0, le=1)
    """Alert if more than this fraction of the demand that the previous plan had ahead is gone. 1: never."""
    hold_on_alert: bool = False
    """A plan that raises an alert is stored, but does not become the latest plan."""
    network: str | None = None
    """The network's name in the warehouse. Empty: it is recognised by its sites and items."""
    keep_runs: int | None = Field(default=None, ge=1)
    """The number of the network's runs that the warehouse keeps. Empty: all."""
    write_back: str | None = None
    """A PostgreSQL database that also gets the result tables: `env:NAME`, `secret:BLOCK` or a URL."""
    timezone: str | None = None
    """The zone whose day a timestamp with an offset belongs to, such as `Europe/Berlin`. Empty: the day as written."""
    date_order: DateOrder | None = None
    """How to read a date like 01/02/2027. Empty: as the data shows."""
    decimal: Decimal | None = None
    """The decimal mark, which settles a number like 1,250. Empty: as the data shows."""
    encoding: str | None = None
    """The code page of text files that are not Unicode, such as `cp1252`. Empty: as the data shows."""
    delimiter: Delimiter | None = None
    """What separates the cells of text files. Empty: as the header shows."""
    export_format: ExportFormat = "spreadsheet"
    """The form of a file of exported orders. `machine` has names exactly as they are, and never a byte order mark."""

    def today(self) -> date:
        """The real date in `timezone`, or else on this machine."""
        return datetime.now(ZoneInfo(self.timezone) if self.timezone else None).date()

    @property
    def keeps_steady(self) -> bool:
        """Whether an earlier plan binds this one."""
        return bool(self.frozen_periods or self.change_cost)

    @field_validator(
        "period",
        "method",
        "fixing",
        "past_demand",
        "date_order",
        "decimal",
        "delimiter",
        "export_format",
        mode="before",
    )
    @classmethod
    def _in_any_spelling(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        return same_word(_MARKS.get(value, value), choices(info.field_name or "")) or value

    @field_validator("solver", "slices", mode="before")
    @classmethod
    def _as_lower_case_text(cls, value: Any) -> Any:
        value = ",".join(map(str, value)) if isinstance(value, list) else value
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and kind_of(info.field_name or "") is not bool:
            raise ValueError("true and false do not fit this setting")
        return value

    @field_validator("weekly_after", "monthly_after")
    @classmethod
    def _after_shorter_periods(cls, days: int | None, info: ValidationInfo) -> int | None:
        if days and info.data.get("period", "day") != "day":
            raise ValueError('only days give way to longer periods. Set period = "day" and give the tables in days')
        weeks = info.data.get("weekly_after")
        if days and weeks and days <= weeks:
            raise ValueError(f"months come after weeks, so it must be above weekly_after, which is {weeks}")
        return days

    @field_validator("step")
    @classmethod
    def _within_window(cls, step: int | None, info: ValidationInfo) -> int | None:
        window = info.data.get("window")
        if step and window and step > window:
            raise ValueError(f"step may not be above window, which is {window}")
        return step

    @field_validator("slices")
    @classmethod
    def _known_slices(cls, text: str) -> str:
        names = [name.strip() for name in text.split(",")]
        if not set(names) <= set(_SLICES) or len(set(names)) < len(names):
            hint = next((did_you_mean(name, _SLICES) for name in names if name not in _SLICES), "")
            raise ValueError(f"{hint}List one to three of period, region and item, such as 'period,item'")
        return ",".join(names)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8").decode(name or "utf-8")
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError("use the name of a code page, such as cp1252, cp1250 or shift_jis") from None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is None:
            return None
        zones = {zone.casefold(): zone for zone in available_timezones() if zone not in ("localtime", "Factory")}
        if zone := zones.get(name.strip().replace(" ", "_").casefold()):
            return zone
        hint = did_you_mean(name, sorted(zones.values()))
        raise ValueError(f"{hint}Use the name of a zone, such as Europe/Berlin, America/Chicago or UTC")

    @field_validator("write_back")
    @classmethod
    def _without_password(cls, url: str | None) -> str | None:
        if url and _LITERAL_PASSWORD.search(url):
            raise ValueError("settings are stored with each run, so write ${NAME} for the password, or use env:NAME")
        return url


def choices(setting: str) -> tuple[str, ...]:
    """The words that a setting allows; none if it is not a keyword."""
    return get_args(kind_of(setting))


def kind_of(setting: str) -> Any:
    """A setting's type, leaving aside that it may be empty."""
    annotation = Settings.model_fields[setting].annotation
    options = get_args(annotation)
    return options[0] if type(None) in options else annotation


def parse_settings(values: Mapping[str, Any]) -> tuple[Settings, list[Problem]]:
    """The settings that are sound, with defaults for the rest, and a problem for each that is not."""
    try:
        return Settings(**values), []
    except ValidationError as error:
        faults = {str(fault["loc"][0]): fault["msg"] for fault in error.errors()}
    settings, _ = parse_settings({key: value for key, value in values.items() if key not in faults})
    return settings, [_problem(key, values[key], reason) for key, reason in faults.items()]


def _problem(key: str, value: Any, reason: str) -> Problem:
    if key not in Settings.model_fields:
        fix = did_you_mean(key, Settings.model_fields) + "Correct its name or remove it."
        return Problem("settings", None, key, f"there is no setting '{key}'", fix)
    reason = reason.removeprefix("Value error, ").replace("Input should be", "It should be")
    shown = "its value" if key == "write_back" else f"'{value}'"
    fix = f"{did_you_mean(str(value), choices(key))}{reason[0].upper()}{reason[1:]}."
    return Problem("settings", None, key, f"{key} cannot be {shown}", fix)
