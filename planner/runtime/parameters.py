"""The values that tune `auto`. None of them is a rule: any choice gives valid plans and true bounds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """A `share` is a part of the time that is left when its step begins.

    Attributes:
        promising_share: For serving what a constructed plan's orders leave unserved, or else `promising_seconds`.
        compiling_seconds: How long a first run is taken to need for compiling the moves.
        feasibility_share: For a plan that gives way where the relaxation does not, before the bound gets any more.
        relaxing_share: For the linear relaxation by the simplex method.
        first_prices_share: For the first-order method, before it first hands its prices to the others.
        first_order_share: For the first-order method after that, and again for its cuts.
        cutting_share: For rounds of cuts. Flow covers, which go on gaining a little for long, get half.
        diving_share: For rounding trips and fixed charges in the relaxation.
        windows_share: For all rolling windows together.
        whole_share: For a case that is one window. HiGHS goes on past it only within `nearly_proven` of the bound.
        by_time_share: For the decomposition by time. On a long horizon, the whole model first gets `whole_if_long`.
        afresh_share: For improving a rounded relaxation apart from the incumbent, until it has caught up.
        branching_share: For raising the bound by branching, where the gap is above `wide_gap`.
        turns: The improvement loop gives an operator this part of the time limit at once.
        simplex_nodes_per_second: Larger relaxations than this, for the time limit, go to the first-order method.
        model_arcs_per_second: Larger networks than this, for the time limit, are modelled a part at a time.
        whole_columns: A model, or each of its unconnected parts, of up to this many columns is one window.
        whole_decisions: Likewise for its binary and integer decisions.
        part_arcs: The size of a window's first part. It then adapts, so that a part takes about `part_seconds`.
        disabled: Names of operators and bounding methods to leave out, to measure what each is worth.
    """

    promising_share: float = 0.03
    promising_seconds: float = 1.0
    compiling_seconds: float = 20.0
    feasibility_share: float = 0.4
    relaxing_share: float = 0.6
    first_prices_share: float = 0.08
    first_order_share: float = 0.2
    cutting_share: float = 0.22
    diving_share: float = 0.35
    windows_share: float = 0.12
    whole_share: float = 0.72
    nearly_proven: float = 0.005
    whole_if_long: float = 0.15
    by_time_share: float = 0.5
    afresh_share: float = 0.3
    branching_share: float = 0.35
    wide_gap: float = 0.035
    turns: int = 12
    simplex_nodes_per_second: int = 400
    model_arcs_per_second: int = 2_500
    whole_columns: int = 15_000
    whole_decisions: int = 5_500
    part_arcs: int = 3_000
    part_seconds: float = 1.0
    disabled: frozenset[str] = frozenset()
