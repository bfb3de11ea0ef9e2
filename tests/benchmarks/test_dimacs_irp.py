import json
import runpy
from pathlib import Path

import pytest

from support.command import invoke

main = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "dimacs_irp.py"))["main"]

# Both customers last the first day. Stock is cheapest at the depot, so one tour brings just enough on the second.
INSTANCE = """3 2 20 2
0\t0.0\t0.0\t10\t5\t0.10
1\t3.0\t4.0\t4\t8\t0\t4\t0.20
2\t0.0\t6.5\t3\t6\t1\t2\t0.30
"""
SOLUTION = """Day 1
Route 1: 0 - 0
Route 2: 0 - 0
Day 2
Route 1: 0 - {} - {} - 0
Route 2: 0 - 0
16
0.60
2.90
19.50
Some CPU"""
WRITE = ["write", "tiny.dat", "plan", "--processor", "Some CPU"]


@pytest.mark.slow
def test_an_instance_is_planned_and_written_as_a_solution(in_tmp_path):
    Path("tiny.dat").write_text(INSTANCE)
    main(["read", "tiny.dat", "source"])
    assert invoke("run", "source", "--out", "plan", "--set", "method=exact", "--set", "workers=1").returncode == 0
    main(WRITE)
    text, seconds = Path("out_tiny.txt").read_text().rstrip().rsplit("\n", 1)
    stops = ["1 ( 4 )", "2 ( 2 )"]
    assert text in (SOLUTION.format(*stops), SOLUTION.format(*reversed(stops)))
    summary = json.loads(Path("plan/summary.json").read_text())
    assert float(seconds) == pytest.approx(summary["solve_seconds"], abs=0.01)

    Path("tiny.dat").write_text(INSTANCE.replace("6.5", "9.0"))
    with pytest.raises(SystemExit, match="plan of another"):
        main(WRITE)
    Path("plan/summary.json").write_text(json.dumps(summary | {"short_quantity": 1}))
    with pytest.raises(SystemExit, match="leaves demand short"):
        main(WRITE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2 20 2", "3 2 20", "line 1: expected 4 numbers"),
        ("3 2 20 2", "4 2 20 2", "line 1: expected 4 nodes"),
        ("0.30", "dear", "line 4: expected 8 numbers"),
        (INSTANCE, "", "expected a header"),
    ],
)
def test_a_broken_instance_is_refused(in_tmp_path, old, new, message):
    Path("tiny.dat").write_text(INSTANCE.replace(old, new))
    with pytest.raises(SystemExit, match=message):
        main(["read", "tiny.dat", "source"])
    assert not Path("source").exists()
