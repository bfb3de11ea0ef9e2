"""Random tables in random formats read back the same; random damage gives only clean errors.

LANEWISE_FUZZ sets the number of seeds, for a longer run.
"""

import csv
import io
import json
import os
import random
from datetime import date, timedelta

import polars as pl
import pytest

from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.problems import InputError
from lanewise.sources.load import load, read
from lanewise.sources.readers import workbooks
from support.folders import folder
from support.workbooks import write_sheets

SEEDS = range(int(os.environ.get("LANEWISE_FUZZ", 40)))
ENDLESS_XLS = 65  # Damages a file so that the .xls reader never returns.
NAMES = ["007", "7", "NA", "Zürich", "Leeds, North", "a;b|c", '12" pipe', "O'Neil", "1.250", "=A1", "true", "Total Oil"]
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", "%m/%d/%Y %H:%M"]
DOUBTS = ["ambiguous", "swapped", "may be an empty cell"]
SUFFIXES = [".csv"] * 6 + [".xlsx", ".xls", ".ods", ".json", ".parquet"]


def random_value(rng, column):
    if not column.needed and column.name != "mode" and rng.random() < 0.3:
        return None
    return {
        "text": lambda: rng.choice([name for name in NAMES if column.needed or name != "NA"]),
        "keyword": lambda: rng.choice(column.choices or [""]),
        "number": lambda: round(rng.lognormvariate(4, 4), rng.randint(0, 4)),
        "integer": lambda: rng.randint(0, 3000),
        "date": lambda: date(2027, 1, 4) + timedelta(rng.randint(0, 60)),
        "flag": lambda: rng.random() < 0.5,
    }[column.kind]()


def random_spelling(rng):
    """How one person writes values down."""
    group, decimal = rng.choice([("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")])
    money = rng.choice(["{}", "{}", "${}", "{} €"])
    date_format = rng.choice(DATE_FORMATS)
    flags = rng.choice([("no", "yes"), ("FALSE", "TRUE"), ("0", "1")])
    empty = rng.choice(["", "", "NULL", "n/a", "-"])

    def spell(value):
        if value is None or isinstance(value, bool):
            return empty if value is None else flags[value]
        if isinstance(value, int | float):
            digits = f"{value:,.4f}".rstrip("0").rstrip(".")
            return money.format(digits.translate({ord(","): group, ord("."): decimal}))
        return value.strftime(date_format) if isinstance(value, date) else value

    return spell


def write_randomly(rng, path, names, rows):
    spell = random_spelling(rng)
    case = rng.choice([str, str.upper, lambda name: name.replace("_", " ").title()])
    header = [case(name) for name in names]
    above = rng.choice([[], [["Export"], []]])
    if path.suffix == ".csv":
        text = io.StringIO()
        style = {
            "delimiter": rng.choice(",;\t|"),
            "lineterminator": rng.choice(["\n", "\r\n"]),
            "quoting": rng.choice([0, 1]),
        }
        csv.writer(text, **style).writerows([*above, header, *([spell(value) for value in row] for row in rows)])
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    elif path.suffix == ".json":
        path.write_text(json.dumps([dict(zip(header, row, strict=True)) for row in rows], default=spell))
    elif path.suffix == ".parquet":
        pl.DataFrame(rows, header, orient="row", infer_schema_length=None).write_parquet(path)
    else:
        cells = [[spell(value) if rng.random() < 0.2 else value for value in row] for row in rows]
        write_sheets(path, {"Sheet1": [*above, header, *([v if v != "=A1" else " =A1" for v in row] for row in cells)]})


def random_file(rng, path):
    table = rng.choice(list(TABLES.values()))
    columns = rng.sample(table.columns, len(table.columns))
    rows = [[random_value(rng, column) for column in columns] for _ in range(rng.randint(1, 12))]
    rows = [row for row in rows if any(value is not None for value in row)]
    file = path / f"{table.name}{rng.choice(SUFFIXES)}"
    names = [column.name for column in columns]
    write_randomly(rng, file, names, rows)
    return table, file, pl.DataFrame(rows, {name: table.schema[name] for name in names}, orient="row")


@pytest.mark.slow
def test_random_tables_read_back_the_same_or_are_called_ambiguous(tmp_path):
    refused = 0
    for seed in SEEDS:
        source = folder(tmp_path / str(seed), {"demand.csv": None, "supply.csv": None})
        table, _, written = random_file(random.Random(seed), source)
        loaded = load(source)
        if loaded.findings.problems:
            assert all(any(doubt in p.message for doubt in DOUBTS) for p in loaded.findings.problems), seed
            refused += 1
        else:
            assert loaded.frames[table.name].rows() == table.conform(written).rows(), seed
    assert refused <= len(SEEDS) / 10


PIECES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"{",
    b"}",
    b"[",
    b"-",
    b"1e999",
    b"9" * 30,
    b"Total",
    b"=",
    b"/",
]
PIECES += [text.encode() for text in ("\ue000", "\u0663", "²", "\ufeff", "\\ud800", "_row", "null")]


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 0, 1, 5, 50, 10**6])] = rng.choice(
            [*PIECES, b"", rng.randbytes(2), data[:at][-20:]]
        )
    return bytes(data)


CONFIG = """as_of = 2027-01-04
gap = "1%"
horizon = 9
ignore = ["old*"]
[tables.demand]
file = "dem*.csv"
columns = {site = "site"}
constants = {item = "tea"}
decimal = "point"
"""


@pytest.mark.parametrize("seed", sorted({*SEEDS, ENDLESS_XLS}))
def test_damaged_files_give_only_clean_errors(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(workbooks, "TRIAL_SECONDS", 2)
    rng = random.Random(-seed)
    settings = {"lanewise.toml": CONFIG, "settings.csv": "key,value\nseed,1\nperiod,week\ntime_limit,1.5\n"}
    source = folder(tmp_path, settings if seed % 4 == 0 else {})
    file = source / rng.choice(list(settings)) if seed % 4 == 0 else random_file(rng, source)[1]
    file.write_bytes(damaged(rng, file.read_bytes()))
    try:
        doubts(read(source))
    except InputError as error:
        assert all(problem.file and problem.message and problem.fix for problem in error.problems)
        assert str(error).encode()
