"""The report as one page that holds its own styles, scripts and data."""

import base64
import gzip
import hashlib
import json
from importlib.resources import files
from pathlib import Path

import jinja2
import polars as pl

from .contents import Contents
from .words import last_days

_PAGE = files(__package__ or "") / "page"
_SHARED_SCRIPTS = ("dom", "format", "data", "table", "columns", "charts", "heatmap", "load")
_OWN_SCRIPTS = ("layout", "network", "today", "sections", "whatif", "main")


def shared_script() -> str:
    """The columns, charts and formats that the desk draws with, too."""
    return _joined(_SHARED_SCRIPTS)


def shared_style() -> str:
    return (_PAGE / "style.css").read_text("utf-8")


def write_page(contents: Contents, path: Path) -> None:
    script = _joined(_SHARED_SCRIPTS + _OWN_SCRIPTS)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    page = environment.from_string((_PAGE / "report.html").read_text("utf-8")).render(
        contents=contents,
        headline=contents.headline,
        style=shared_style(),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(gzip.compress(_as_json(contents).encode(), compresslevel=4)).decode(),
    )
    path.write_text(page, "utf-8", newline="\n")


def _joined(scripts: tuple[str, ...]) -> str:
    return "\n".join((_PAGE / "scripts" / f"{name}.js").read_text("utf-8") for name in scripts)


def _as_json(contents: Contents) -> str:
    headline = contents.headline
    timeline = headline.timeline
    shown = {name: frame for name, frame in contents.tables.items() if name != "exceptions"}  # The page has `spells`.
    facts = {
        "period": timeline.period,
        "periods": [timeline.day(t).isoformat() for t in range(timeline.horizon)],
        "last_days": last_days(timeline),
        "hasPrevious": "churn" in headline.kpis,
        "objective": headline.run["objective"],
        "bound": headline.run["bound"],
        "tables": {name: _columns(frame) for name, frame in shown.items()},
    }
    return json.dumps(facts, separators=(",", ":"))


def _columns(frame: pl.DataFrame) -> dict[str, object]:
    return {"height": frame.height, "columns": [{"name": column.name, **_values(column)} for column in frame]}


def _values(column: pl.Series) -> dict[str, object]:
    """Names and dates repeat endlessly, so each is written once and then by its number."""
    if column.dtype.is_float():
        return {"values": column.round(6).set(~column.is_finite().fill_null(False), None).to_list()}
    if column.dtype not in (pl.String, pl.Date):
        return {"values": column.to_list()}
    levels = column.cast(pl.String).drop_nulls().unique().sort()
    return {"levels": levels.to_list(), "values": column.cast(pl.String).cast(pl.Enum(levels)).to_physical().to_list()}
