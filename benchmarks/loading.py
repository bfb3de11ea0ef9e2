"""Times loading and validating a large demand file against Polars reading it with its types given.

python benchmarks/loading.py [--rows 2000000] [--repeats 5]
"""

import argparse
import os
import platform
import tempfile
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from lanewise.sources.load import read

START = date(2027, 1, 4)
ITEMS = 180
DAYS = 28


def demand(rows: int) -> pl.DataFrame:
    n = pl.int_range(rows)
    return pl.select(
        site=pl.format("store{}", n // (ITEMS * DAYS)),
        item=pl.format("sku{}", n // DAYS % ITEMS),
        date=pl.lit(START) + pl.duration(days=n % DAYS),
        quantity=pl.Series(np.random.default_rng(0).lognormal(2, 1, rows).round(1)),
    )


def write_source(folder: Path, frame: pl.DataFrame, european: bool) -> Path:
    folder.mkdir()
    style = {"separator": ";", "decimal_comma": True, "date_format": "%d.%m.%Y"} if european else {}
    frame.write_csv(folder / "demand.csv", **style)
    frame.select("site").unique().write_csv(folder / "sites.csv")
    frame.select("item").unique().write_csv(folder / "items.csv")
    frame.select("site", "item").unique().write_csv(folder / "supply.csv")
    (folder / "lanewise.toml").write_text(f"as_of = {START}\n")
    return folder


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    frame = demand(options.rows)
    with tempfile.TemporaryDirectory() as scratch:
        clean = write_source(Path(scratch, "clean"), frame, european=False)
        european = write_source(Path(scratch, "european"), frame, european=True)
        actions = {
            "Polars, types given": lambda: pl.read_csv(clean / "demand.csv", schema=frame.schema),
            "Load and validate": lambda: read(clean),
            "The same from 31.01.2027;12,5": lambda: read(european),
        }
        for source in (clean, european):
            if not read(source)["demand"][frame.columns].equals(frame):
                raise SystemExit(f"The {source.name} file was misread.")
        # Taking turns spreads any other load on the machine over all three.
        rounds = [[seconds(action) for action in actions.values()] for _ in range(options.repeats)]
    medians = [median(times) for times in zip(*rounds, strict=True)]
    print(f"{options.rows:,} demand rows, median of {options.repeats}, {os.cpu_count()} cores, {platform.machine()}")
    for name, took in zip(actions, medians, strict=True):
        print(f"{name:32}{took:7.2f} s{took / medians[0]:7.1f} x")


if __name__ == "__main__":
    main()
