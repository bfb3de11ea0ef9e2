"""Rules on one quantity at a time: lots, minimum quantities and fixed charges."""

import numpy as np

from ..network.arrays.graph import Kind
from .flows import arc_keys, arc_tags
from .formulation import Formulation, Role, terms, total


def add_lots(f: Formulation) -> None:
    """quantity = lot_size x a whole number"""
    arcs = f.problem.arcs
    for kind in (Kind.SHIP, Kind.MAKE):
        arc = np.flatnonzero(arcs.are(kind) & (arcs.step > 0) & (arcs.step != 1))
        name = kind.name.lower()
        if len(arc):
            keys = arc_keys(f, kind, arc)
            most = np.floor(arcs.big_m[arc] / arcs.step[arc] + 1e-7)
            lots = f.variable(f"{name}_lots", keys, arc_tags(f.problem, arc, Role.LOTS), most, integer=True)
            pairs = zip(f.flow[arc], terms(-arcs.step[arc], lots), strict=True)
            f.constraint(f"{name}_in_lots", keys, ((total(list(pair)), 0) for pair in pairs))


def add_binaries(f: Formulation) -> None:
    """min_quantity x used <= quantity <= the most that is useful x used, where used is 0 or 1"""
    arcs = f.problem.arcs
    for kind in (Kind.SHIP, Kind.MAKE):
        arc = np.flatnonzero(arcs.are(kind) & f.problem.switched)
        name = kind.name.lower()
        if not len(arc):
            continue
        keys = arc_keys(f, kind, arc)
        f.binary[arc] = used = f.variable(f"{name}_used", keys, arc_tags(f.problem, arc, Role.BINARY), 1, integer=True)
        f.charge(used, arcs.fixed[arc])
        pairs = zip(f.flow[arc], terms(-arcs.big_m[arc], used), strict=True)
        f.constraint(f"{name}_only_if_used", keys, ((None, total(list(pair)), 0) for pair in pairs))
        floored = np.flatnonzero(arcs.minimum[arc])
        pairs = zip(f.flow[arc[floored]], terms(-arcs.minimum[arc[floored]], used[floored]), strict=True)
        f.constraint(
            f"{name}_min_quantity", [keys[k] for k in floored], ((0, total(list(pair)), None) for pair in pairs)
        )
