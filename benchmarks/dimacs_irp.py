"""Reads and writes the files of the inventory-routing track of the 12th DIMACS Implementation Challenge.

python benchmarks/dimacs_irp.py read INSTANCE.dat SOURCE
lanewise run SOURCE --out PLAN
python benchmarks/dimacs_irp.py write INSTANCE.dat PLAN --processor NAME

The last writes out_INSTANCE.txt beside the instance, where the challenge's verifier looks for it:
https://github.com/sbeyer/dimacs-irp-verifier
"""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations, pairwise
from pathlib import Path

import polars as pl

START = date(2027, 1, 4)
ITEM = "goods"
VEHICLE = "truck"
# The numbers on each kind of line, in their order.
HEADER = ("nodes", "days", "capacity", "vehicles")
DEPOT = ("number", "x", "y", "stock", "daily", "holding_cost")
CUSTOMER = ("number", "x", "y", "stock", "max_level", "min_level", "daily", "holding_cost")

Route = list[tuple[int, int]]
"""Each stop's customer, and the quantity delivered."""


class FormatError(Exception):
    """An instance that cannot be read, or a plan that the challenge's format cannot hold."""


@dataclass(frozen=True)
class Node:
    """`daily` is what the depot gains in a day, or what a customer uses."""

    number: float
    x: float
    y: float
    stock: float
    daily: float
    holding_cost: float
    max_level: float | None = None
    min_level: float = 0

    @property
    def site(self) -> str:
        return f"C{self.number:.0f}" if self.number else "depot"

    def distance(self, other: "Node") -> int:
        """Euclidean, with halves rounded up."""
        return math.floor(math.hypot(self.x - other.x, self.y - other.y) + 0.5)


@dataclass(frozen=True)
class Instance:
    """Node 0 is the depot."""

    days: int
    capacity: float
    vehicles: int
    nodes: list[Node]

    @property
    def dates(self) -> list[date]:
        return [START + timedelta(day) for day in range(self.days)]


def read_instance(path: Path) -> Instance:
    """The instance in a .dat file. Raises FormatError, naming the line."""
    text = path.read_text(encoding="utf-8")
    lines = [(f"{path}, line {row}", line) for row, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) < 3:
        raise FormatError(f"{path}: expected a header, a depot and at least one customer, each on a line.")
    header = _numbers(*lines[0], HEADER)
    nodes = [Node(**_numbers(*lines[1], DEPOT)), *(Node(**_numbers(*line, CUSTOMER)) for line in lines[2:])]
    if [node.number for node in nodes] != list(range(int(header["nodes"]))):
        raise FormatError(f"{lines[0][0]}: expected {header['nodes']:g} nodes after it, numbered in order from 0.")
    return Instance(int(header["days"]), header["capacity"], int(header["vehicles"]), nodes)


def write_source(instance: Instance, folder: Path) -> None:
    """Write the instance as a Lanewise source whose objective is the challenge's."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in _tables(instance).items():
        pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / f"{name}.csv")
    settings = f"as_of = {START}\nhorizon = {instance.days}\none_visit_per_period = true\n"
    (folder / "lanewise.toml").write_text(settings, encoding="utf-8")


def solution(instance: Instance, plan: Path, processor: str) -> str:
    """The text of the solution file, from the folder that `lanewise run --out` wrote."""
    summary = json.loads((plan / "summary.json").read_text(encoding="utf-8"))
    if any(summary[f"{kind}_quantity"] for kind in ("breach", "short", "below_safety")):
        raise FormatError(f"{plan}: the plan breaks a limit or leaves demand short. Give it a longer time_limit.")
    days = _routes(instance, plan / "tours.csv")
    driven = sum(_length(instance, route) for routes in days for route in routes)
    at_depot, *at_customers = _holding_costs(instance, days)
    cost = driven + at_depot + sum(at_customers)
    if abs(cost - summary["objective"]) > 0.01:
        stated = f"its tours cost {cost:.2f} on this instance, not {summary['objective']:.2f}"
        raise FormatError(f"{plan}: {stated}. Is it the plan of another?")
    lines = [line for day, routes in enumerate(days, 1) for line in _day(day, routes, instance.vehicles)]
    costs = [str(driven), *(f"{part:.2f}" for part in (sum(at_customers), at_depot, cost))]
    return "\n".join([*lines, *costs, processor, f"{summary['solve_seconds']:.2f}"]) + "\n"


def _numbers(place: str, line: str, names: tuple[str, ...]) -> dict[str, float]:
    try:
        return dict(zip(names, map(float, line.split()), strict=True))
    except ValueError:
        raise FormatError(f"{place}: expected {len(names)} numbers: {', '.join(names)}.") from None


def _tables(instance: Instance) -> dict[str, list[dict]]:
    """A day's output may leave on that day. A customer's maximum holds after the delivery, before the day's use."""
    nodes = instance.nodes
    depot, *customers = nodes
    return {
        "items": [{"item": ITEM, "whole_units": True}],
        "stock": [{"site": node.site, "item": ITEM, "quantity": node.stock} for node in nodes],
        "supply": [{"site": depot.site, "item": ITEM, "committed": depot.daily}],
        "demand": [
            {"site": node.site, "item": ITEM, "date": day, "quantity": node.daily}
            for node in customers
            for day in instance.dates
        ],
        "capacity": [{"site": node.site, "peak_storage": node.max_level} for node in customers],
        "policies": [
            {"site": node.site, "holding_cost": node.holding_cost, "safety_stock": node.min_level or None}
            for node in nodes
        ],
        "vehicles": [
            {"vehicle": VEHICLE, "count": instance.vehicles, "capacity": instance.capacity, "cost_per_distance": 1}
        ],
        "vehicle_sites": [
            {"vehicle": VEHICLE, "site": node.site, "role": "depot" if node is depot else "stop"} for node in nodes
        ],
        "travel": [
            {"origin": one.site, "destination": other.site, "distance": one.distance(other)}
            for one, other in combinations(nodes, 2)
        ],
    }


def _routes(instance: Instance, file: Path) -> list[list[Route]]:
    """Each day's routes. A plan that drives no tour may have no file."""
    numbers = {node.site: number for number, node in enumerate(instance.nodes)}
    days: dict[date, dict[str, Route]] = {day: {} for day in instance.dates}
    stops = pl.read_csv(file, infer_schema=False).iter_rows(named=True) if file.exists() else []
    for stop in sorted(stops, key=lambda stop: int(stop["stop"])):
        day = date.fromisoformat(stop["date"])
        if day not in days or stop["site"] not in numbers:
            raise FormatError(
                f"{file}: the instance has no stop at {stop['site']} on {day}. Is it the plan of another?"
            )
        days[day].setdefault(stop["tour"], []).append((numbers[stop["site"]], round(float(stop["quantity"]))))
    return [list(tours.values()) for tours in days.values()]


def _length(instance: Instance, route: Route) -> int:
    path = [0, *(customer for customer, _ in route), 0]
    return sum(instance.nodes[start].distance(instance.nodes[end]) for start, end in pairwise(path))


def _holding_costs(instance: Instance, days: list[list[Route]]) -> list[float]:
    """Each node's, on the closing stock of each day."""
    levels = [node.stock for node in instance.nodes]
    costs = [0.0] * len(levels)
    for routes in days:
        for customer, quantity in (stop for route in routes for stop in route):
            levels[0] -= quantity
            levels[customer] += quantity
        for number, node in enumerate(instance.nodes):
            levels[number] += -node.daily if number else node.daily
            costs[number] += node.holding_cost * levels[number]
    return costs


def _day(day: int, routes: list[Route], vehicles: int) -> Iterator[str]:
    """Every vehicle has a line, even if it stays at the depot."""
    yield f"Day {day}"
    idle: list[Route] = [[]] * (vehicles - len(routes))
    for number, route in enumerate([*routes, *idle], 1):
        stops = [f"{customer} ( {quantity} )" for customer, quantity in route]
        yield f"Route {number}: " + " - ".join(["0", *stops, "0"])


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    read = commands.add_parser("read", help="Turn an instance into a source.")
    read.add_argument("instance", type=Path)
    read.add_argument("source", type=Path, help="The folder to write.")
    read.set_defaults(act=lambda given: write_source(read_instance(given.instance), given.source))
    write = commands.add_parser("write", help="Turn its plan into a solution file.")
    write.add_argument("instance", type=Path)
    write.add_argument("plan", type=Path, help="The folder that lanewise run --out wrote.")
    write.add_argument("--processor", required=True, help="As PassMark names it. The verifier scales time by it.")
    write.set_defaults(act=_write_solution)
    given = parser.parse_args(words)
    try:
        given.act(given)
    except (FormatError, OSError, UnicodeDecodeError) as error:
        sys.exit(str(error))


def _write_solution(given: argparse.Namespace) -> None:
    text = solution(read_instance(given.instance), given.plan, given.processor)
    target = given.instance.with_name(f"out_{given.instance.stem}.txt")
    target.write_text(text, encoding="utf-8")
    print(target)


if __name__ == "__main__":
    main(sys.argv[1:])
