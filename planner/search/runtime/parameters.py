"""The values that tune `auto`. None of them is a rule: any choice gives valid plans and true bounds."""

from dataclasses import dataclass
from enum import Enum, auto


class Technique(Enum):
    """What can be switched off besides the operators, to measure what it is worth."""

    WINDOWS = auto()
    SIMPLEX_RELAXATION = auto()
    FIRST_ORDER_RELAXATION = auto()
    CUTS = auto()
    DIVING = auto()
    BRANCHING = auto()
    PATTERNS = auto()
    DECOMPOSITION_BY_TIME = auto()
    RELAXED_TOURS = auto()
    SECOND_START = auto()


@dataclass(frozen=True)
class Parameters:
    """A `share` is a part of the time that is left when its step begins. A `gap` or `gain` is a part of the cost."""

    disabled: frozenset[type | Technique] = frozenset()
    """Operators, by their classes, and techniques to leave out."""

    # Constructing
    loading_share: float = 0.08
    """For fitting a constructed plan's lots into overloaded limits with care. The rest is loaded in a hurry."""
    promising_share: float = 0.03
    """For serving what a constructed plan leaves unserved, or else `promising_seconds`."""
    promising_seconds: float = 1.0
    compiling_seconds: float = 20.0
    """How long a first run is taken to need for compiling the moves."""

    # Windows
    windows_share: float = 0.12
    """For all rolling windows together."""
    window_seconds: float = 1.2
    """Where the planner chooses, a window takes about this long, and there are from two to `most_windows`."""
    most_windows: int = 12
    part_arcs: int = 3_000
    """The size of a window's first part. It then adapts, so that a part takes about `part_seconds`."""
    part_seconds: float = 1.0
    whole_columns: int = 15_000
    """A model, or each of its unconnected parts, of up to this many columns and `whole_decisions` is one window."""
    whole_decisions: int = 5_500
    whole_share: float = 0.72
    """For a case that is one window. HiGHS goes on past it only within `last_gap` of the bound."""
    last_gap: float = 0.005
    hopeless_gap: float = 0.3
    """HiGHS is stopped after `whole_if_long` where the gap is still wider than this."""

    # The loop
    turns: int = 12
    """An operator gets this part of the time limit at once."""
    memory: float = 0.6
    """What an operator did counts this much after each further turn of its own."""
    largest_gain: float = 0.1
    """A turn counts for no more. What was gained on a very poor plan says little of what is to come."""
    adaptive_share: float = 0.6
    """This much of the time follows recent gains, and the rest the operators' own odds."""
    feasibility_share: float = 0.4
    """For a plan that gives way where the relaxation does not, before the bound gets any more."""
    descent_share: float = 0.6
    """For a lone worker's first improvements. It turns to the bound once `descent_turns` gain too little."""
    descent_turns: int = 2
    descent_gain: float = 0.003
    """Enough to go on. Annealing with tours goes before all else while one round gains this much."""
    afresh_share: float = 0.3
    """For improving a rounded relaxation apart from the incumbent, until it has caught up."""
    model_arcs_per_second: int = 2_500
    """Larger networks than this, for the time limit, are modelled a part at a time."""

    # Operators
    annealing_rounds: int = 5
    """Between one recombination and the next."""
    first_heat: float = 0.2
    """The temperature of the first reheating, as a part of what an average order costs. It then adapts."""
    same_valley: float = 0.001
    """After a reheating that loses less than this, the next is hotter. After one that loses more, it is cooler."""
    elite_plans: int = 20
    """How many polished plans are kept to recombine."""
    rounding_gap: float = 0.05
    """The items' flows are rounded as a second start, unless the best plan is proven this close."""
    constructing_gap: float = 0.15
    """A plan that is proven this close is not constructed anew."""
    repair_patience: int = 2
    """After this many turns without a gain, repairing starts from another plan."""
    repair_gain: float = 0.003
    """Where nothing gives way, a turn of repairing has failed unless it gains this much."""
    repair_progress: float = 0.1
    """Repairing is stuck after `repair_patience` turns that each take less than this off its faults' weight."""
    clear_markup: float = 3.0
    """Without a relaxation, demand is worth serving if losing it costs this many times what its goods do."""
    fault_arcs: int = 400
    """The size of the first model around a fault. It then adapts, so that HiGHS ends within `fault_seconds`."""
    fault_seconds: float = 0.4
    lost_sales_gain: float = 0.03
    """Lost sales are repaired where they cost this much."""
    leftovers_gain: float = 0.02
    """Lots are dropped where what is left of them costs this much."""
    dropping_seconds: float = 2.5
    """Dropping lots is one solve, which gains nothing if it is cut short. It gets this long if a turn is shorter."""
    sub_mip_share: float = 0.02
    """A sub-MIP should take about this share of the time limit, within `sub_mip_seconds`."""
    sub_mip_seconds: tuple[float, float] = (0.4, 5.0)
    all_quantities_columns: int = 40_000
    """In a model of up to this many columns, a sub-MIP may free every quantity along with its few decisions."""
    flipped_binaries: int = 600
    """Up to this many set-ups and fixed charges are annealed with a linear program for each move."""
    assigning_share: float = 0.3
    """For the set-ups that the prices of an assignment leave in doubt."""
    assigning_gap: float = 0.02
    """They are left alone if the assignment's bound is this far below one that is known."""
    rerouting_seconds: float = 0.004
    """For each stop, when a depot's tours of a period are first routed again. Each later try takes twice as long."""

    # Bounds
    simplex_nodes_per_second: int = 400
    """Larger relaxations than this, for the time limit, go to the first-order method."""
    relaxing_share: float = 0.6
    """For the linear relaxation by the simplex method."""
    first_prices_share: float = 0.08
    """For the first-order method, before it first hands its prices to the others."""
    first_order_share: float = 0.2
    """For the first-order method after that."""
    cutting_share: float = 0.22
    """For rounds of cuts. Flow covers, which go on gaining a little for long, get half."""
    diving_share: float = 0.35
    """For rounding trips and fixed charges in the relaxation."""
    by_time_share: float = 0.5
    """For the decomposition by time. On a long horizon, the whole model first gets `whole_if_long`."""
    whole_if_long: float = 0.15
    patterns_share: float = 0.2
    relaxed_tours_share: float = 0.2
    branching_share: float = 0.35
    """For raising the bound by branching or by more cuts, where the gap is above `wide_gap`."""
    wide_gap: float = 0.035
