"""Plan random businesses with `auto`, which must serve as much as each one's known plan and cost no more.

python benchmarks/businesses.py [--seeds FIRST LAST] [--seconds N] [--workers N] [--size ARCS]
"""

import argparse
import sys
import time
from pathlib import Path

from lanewise import api

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.businesses import Business, business, served_quantity

HEADING = "seed    arcs shape      periods   levels  served   cost seconds  verdict; rules"


def describe(seed: int, case: Business) -> str:
    periods = f"{case.settings['horizon']} {case.settings['period']}s"
    return f"{seed:4} {case.arcs:7,} {case.shape:10} {periods:10} {case.recipe_levels:5}"


def measure(case: Business, seconds: float, workers: int | None) -> tuple[str, list[str]]:
    """The figures of `auto` against the known plan, and each way in which it is worse."""
    started = time.monotonic()
    try:
        plan = api.plan(case.tables, **case.settings, time_limit=seconds, workers=workers)
    except api.PlanningError as error:
        return f"{'-':>7} {'-':>6} {time.monotonic() - started:7.1f}", [" ".join(str(error).split())]
    served = served_quantity(plan.tables) / case.demand
    figures = f"{served:7.2%} {case.cost_ratio(plan):6.3f} {time.monotonic() - started:7.1f}"
    return figures, case.shortcomings(plan)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", nargs=2, type=int, default=(0, 99), metavar=("FIRST", "LAST"), help="inclusive")
    parser.add_argument("--seconds", type=float, default=10, help="the time limit of each plan")
    parser.add_argument("--workers", type=int, help="cores to search on (default: all)")
    parser.add_argument("--size", type=int, help="lanes x items x periods (default: 2,000 to 40,000, by seed)")
    options = parser.parse_args()
    first, last = options.seeds
    if last < first:
        parser.error("--seeds takes the first seed and then the last, such as --seeds 0 99")

    print(HEADING)
    failed = []
    for seed in range(first, last + 1):
        case = business(seed, options.size)
        figures, shortcomings = measure(case, options.seconds, options.workers)
        verdict = f"FAILED: {', '.join(shortcomings)}" if shortcomings else "ok"
        print(f"{describe(seed, case)} {figures}  {verdict}; {' '.join(case.rules)}", flush=True)
        if shortcomings:
            failed.append(seed)
    print(f"{len(failed)} of {last - first + 1} failed" + (f": seeds {failed}" if failed else ""))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
