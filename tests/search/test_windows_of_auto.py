"""The default method rolls through windows, and keeps a record of them."""

from itertools import pairwise

import pytest

from lanewise.planner.auditing import approve
from lanewise.planner.search.horizon.windows import rolled
from lanewise.planner.search.runtime.parameters import Parameters
from lanewise.planner.search.solve import solve
from support.cases import START, dataset
from support.outcomes import best, demand, lane, supply

PARTS = dict(
    supply=supply(setup_cost=70, capacity=31) + supply(item="y", setup_cost=45, lot_size=4),
    lanes=lane(fixed_cost=25, lead_time=1),
    transport_capacity="origin,max_volume\nA,37",
    policies="holding_cost\n1",
    demand=demand("B", 0, 9, 14, 3, 17, 8, 11, 6) + demand("B", 0, 5, 13, 7, 2, 15, 9, 10, item="y"),
)


def days(windows):
    dates = windows.select("start_date", "end_date", "kept_until").rows()
    return [tuple((date - START).days for date in row) for row in dates]


@pytest.mark.parametrize("horizon", [1, 2, 7, 28])
@pytest.mark.parametrize(("length", "step"), [(1, 1), (3, 2), (4, 4), (30, 10)])
def test_windows_keep_each_period_once(horizon, length, step):
    windows = rolled(horizon, length, step)
    assert (windows[0].start, windows[-1].stop, windows[-1].kept) == (0, horizon, horizon)
    assert all(one.start < one.kept == following.start <= one.stop for one, following in pairwise(windows))


@pytest.mark.slow
def test_window_and_step_are_honoured_and_the_plan_never_gets_dearer():
    case = dataset(window=4, step=2, gap=0, workers=1, **PARTS)
    told = []
    draft = solve(case, run_window=lambda number, count, work: told.append((number, count, work())))

    assert days(draft.windows) == [(0, 3, 1), (2, 5, 3), (4, 7, 7)]
    assert [(number, count) for number, count, _ in told] == [(1, 3), (2, 3), (3, 3)]
    assert told[1][2].startswith("Solved window 2 of 3, 2027-01-06 to 2027-01-09")
    assert draft.windows["variables"].min() > 0
    assert draft.windows["cost"].is_sorted(descending=True)
    assert approve(case, draft).summary.objective == pytest.approx(best(**PARTS).summary.objective)


@pytest.mark.slow
def test_a_small_case_is_one_window():
    draft = solve(dataset(gap=0, workers=1, **PARTS))
    assert days(draft.windows) == [(0, 7, 7)]
    assert draft.windows["cost"].item() == pytest.approx(draft.objective)


@pytest.mark.slow
def test_a_case_too_large_for_one_model_gets_windows_of_the_planners_choice():
    draft = solve(dataset(gap=0, workers=1, time_limit=4, **PARTS), parameters=Parameters(whole_columns=0))
    assert days(draft.windows) == [(0, 5, 2), (3, 7, 7)]
