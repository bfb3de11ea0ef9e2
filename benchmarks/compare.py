"""Run methods side by side with `exact` at one time limit, each in a new process, and print a table.

python benchmarks/compare.py [--cases NAME_OR_SOURCE...] [--methods METHOD...] [--seconds N] [--chart FILE]
"""

import argparse
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from cases import CASES, generate

from lanewise.planner.auditing import approve
from lanewise.planner.result import Progress, Summary, UnsuitableError
from lanewise.planner.search.solve import solve
from lanewise.schemas.declarations.settings import choices
from lanewise.sources.load import read


@dataclass
class Result:
    """`trace` has the seconds and cost of each new plan."""

    case: str
    method: str
    summary: Summary | None = None
    trace: list[tuple[float, float]] = field(default_factory=list)
    gigabytes: float = 0.0

    @property
    def given_way(self) -> float:
        assert self.summary
        return self.summary.breach_quantity + self.summary.short_quantity + self.summary.below_safety_quantity


def measure(case: str, method: str, seconds: float, seed: int) -> Result:
    settings = {"method": method, "time_limit": str(seconds)}
    result = Result(case, method)
    done = threading.Event()
    dataset = generate(case, seed, **settings) if case in CASES else read(case, settings)

    def record(progress: Progress) -> None:
        if progress.cost is not None and (not result.trace or progress.cost != result.trace[-1][1]):
            result.trace.append((progress.seconds, progress.cost))

    def watch_memory() -> None:
        while not done.wait(0.25):
            result.gigabytes = max(result.gigabytes, _resident_bytes() / 2**30)

    threading.Thread(target=watch_memory, daemon=True).start()
    try:
        result.summary = approve(dataset, solve(dataset, on_progress=record)).summary
    except UnsuitableError:
        pass
    finally:
        done.set()
    return result


def _resident_bytes() -> int:
    """Of this process and its workers together."""
    try:
        return sum(
            process.memory_info().rss for process in (psutil.Process(), *psutil.Process().children(recursive=True))
        )
    except psutil.Error:
        return 0


def table_row(result: Result) -> str:
    summary = result.summary
    assert summary
    cost = f"{summary.objective:,.0f}" + (
        f" ({result.given_way:,.0f} short or in breach)" if result.given_way > 0.01 else ""
    )
    bound = "" if summary.bound is None else f"{summary.bound:,.0f}"
    first = f"{result.trace[0][0]:.1f}" if result.trace else ""
    cells = (
        result.case,
        f"`{result.method}`",
        cost if result.trace else "no plan",
        bound,
        first,
        f"{result.gigabytes:.1f}",
    )
    return f"| {' | '.join(cells)} |"


def draw_chart(results: list[Result], seconds: float, path: Path) -> None:
    """Each plan's cost over the best that any method found, against time."""
    import matplotlib.pyplot as plt

    cases, methods = (list(dict.fromkeys(getattr(result, name) for result in results)) for name in ("case", "method"))
    figure, axes = plt.subplots(1, len(cases), figsize=(2.6 * len(cases), 4.2), squeeze=False, layout="constrained")
    lines = {}
    for axis, case in zip(axes[0], cases, strict=True):
        complete = [result for result in results if result.case == case and result.trace and result.given_way <= 0.01]
        best = min((result.trace[-1][1] for result in complete), default=1.0)
        for result in complete:
            times, costs = zip(*result.trace, (seconds, result.trace[-1][1]), strict=True)
            above = [100 * (cost - best) / abs(best) if cost >= best else float("nan") for cost in costs]
            style = {
                "color": "black" if result.method == "auto" else f"C{(methods.index(result.method) - 1) % 10}",
                "linewidth": 2.5 if result.method == "auto" else 1.2,
            }
            (lines[result.method],) = axis.step(times, above, where="post", **style)
        axis.set(title=case, xlabel="seconds", xlim=(0, seconds))
        axis.set_yscale("symlog", linthresh=1, linscale=0.6)
        axis.set_yticks([0, 1, 3, 10, 30, 100, 300], ["0", "1", "3", "10", "30", "100", "300"])
        axis.set_ylim(-0.1, 400)
    axes[0][0].set_ylabel("% above the best plan")
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=list(CASES)[:5], help="generated cases, or sources of your own")
    parser.add_argument("--methods", nargs="+", default=list(choices("method")), choices=choices("method"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--chart", type=Path)
    options = parser.parse_args()
    results = []
    print("| case | method | cost | bound | first plan (s) | memory (GB) |\n|---|---|--:|--:|--:|--:|")
    for case in options.cases:
        for method in dict.fromkeys([*options.methods, "exact"]):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                result = fresh.submit(measure, case, method, options.seconds, options.seed).result()
            if result.summary:
                results.append(result)
                print(table_row(result), flush=True)
    if options.chart:
        draw_chart(results, options.seconds, options.chart)


if __name__ == "__main__":
    main()
