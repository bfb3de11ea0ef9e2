"""What each operator and bounding method is worth: `auto` without it, against `auto` with everything.

python benchmarks/ablation.py [--seeds N ...] [--seconds N] [--cases NAME ...] [--parts NAME ...]

Each part is tried on the cases in `TRIED_ON`, unless --cases names others. A figure is the change that leaving the
part out makes, so a part pays if the cost rises or the bound falls. The row `nothing` shows the noise between runs.
"""

import argparse
import statistics
import sys
from functools import cache
from pathlib import Path

from cases import CASES, generate

from lanewise.planner.auditing import approve
from lanewise.planner.result import Summary
from lanewise.planner.search.improve.loop import OPERATORS
from lanewise.planner.search.runtime.parameters import Parameters, Technique
from lanewise.planner.search.solve import solve
from lanewise.schemas.dataset import Dataset
from lanewise.schemas.validation.validate import validate
from lanewise.sources.load import read

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.businesses import business

PARTS: dict[str, type | Technique | None] = (
    {"nothing": None} | {kind.__name__: kind for kind in OPERATORS} | {part.name.lower(): part for part in Technique}
)
# Elsewhere a part does not run, so leaving it out would only measure noise.
TRIED_ON = {
    "nothing": ["silos", "workshop", "tankers"],
    "Repairing": ["business"],
    "SolvingFaults": ["business"],
    "Annealing": ["silos", "stores"],
    "Reheating": ["workshop"],
    "SubMip": ["workshop", "silos"],
    "FlippingSetups": ["workshop"],
    "AssigningDemand": ["plants"],
    "DroppingLots": ["workshop"],
    "SolvingParts": ["rounds"],
    "Promising": ["business"],
    "GuidedConstruction": ["business"],
    "AnnealingWithTours": ["rounds"],
    "RoutingTheRelaxation": ["rounds"],
    "RouteAnnealing": ["tankers"],
    "RebuildingRoutes": ["rounds"],
    "Rerouting": ["rounds"],
    "windows": ["workshop"],
    "simplex_relaxation": ["silos"],
    "first_order_relaxation": ["stores"],
    "cuts": ["workshop"],
    "diving": ["silos"],
    "branching": ["silos"],
    "patterns": ["markets"],
    "decomposition_by_time": ["workshop"],
    "relaxed_tours": ["tankers"],
    "second_start": ["silos"],
}


def dataset_of(case: str, seed: int, seconds: float) -> Dataset:
    if case == "business":
        drawn = business(seed)
        return validate(drawn.tables, drawn.settings | {"time_limit": seconds})
    if case in CASES:
        return generate(case, seed, time_limit=seconds)
    return read(case, {"time_limit": str(seconds), "seed": str(seed)})


def run(case: str, seed: int, seconds: float, part: str = "nothing") -> Summary:
    left_out = PARTS[part]
    parameters = Parameters(disabled=frozenset([] if left_out is None else [left_out]))
    dataset = dataset_of(case, seed, seconds)
    return approve(dataset, solve(dataset, parameters=parameters)).summary


def giving_way(plans: list[Summary]) -> int:
    return sum(plan.breach_quantity + plan.short_quantity + plan.below_safety_quantity > 0.01 for plan in plans)


def change(without: list[float | None], whole: list[float | None]) -> str:
    pairs = [(one, other) for one, other in zip(without, whole, strict=True) if one is not None and other]
    if len(pairs) < len(whole):
        return "none"
    return f"{statistics.mean((one - other) / abs(other) for one, other in pairs):+.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103])
    parser.add_argument("--seconds", type=float, default=30, help="the time limit of each plan")
    parser.add_argument("--cases", nargs="+", help="generated cases, `business`, or sources of your own")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()

    with_everything = cache(run)
    print("| Without | Case | Cost | Bound | More plans that give way |\n|---|---|--:|--:|--:|")
    for part in options.parts:
        for case in options.cases or TRIED_ON.get(part, CASES):
            whole = [with_everything(case, seed, options.seconds) for seed in options.seeds]
            without = [run(case, seed, options.seconds, part) for seed in options.seeds]
            cost = change([plan.objective for plan in without], [plan.objective for plan in whole])
            bound = change([plan.bound for plan in without], [plan.bound for plan in whole])
            print(f"| {part} | {case} | {cost} | {bound} | {giving_way(without) - giving_way(whole)} |", flush=True)


if __name__ == "__main__":
    main()
