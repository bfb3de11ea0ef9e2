"""The scopes of `transport_capacity`: the lanes from an origin, from a region, or of a mode."""

import numpy as np
import polars as pl

from ..frames.rows import SCOPE
from .arrays import NONE, Array
from .case import Case
from .departures import lanes_of
from .inputs import Inputs


def scopes_of(inputs: Inputs) -> pl.DataFrame:
    """The origin, region and mode of each scope, in the order of their numbers."""
    return inputs["transport_capacity"].select(SCOPE).unique(maintain_order=True)


def scope_limit(inputs: Inputs, name: str) -> Array:
    """A column of `transport_capacity` by scope and period, infinite where it is empty."""
    return inputs.resolve(inputs["transport_capacity"], scopes_of(inputs), name, np.inf)


def scopes_by_lane(inputs: Inputs) -> Array:
    """For each shape of scope (by origin, by region and mode, ...) the one that each lane falls in, or NONE."""
    lanes = inputs.lanes
    scopes = scopes_of(inputs).with_row_index("scope")
    matches = [np.full(lanes.height, NONE)] if scopes.is_empty() else []
    for shape, group in scopes.group_by(pl.col(key).is_null().alias(f"any_{key}") for key in SCOPE):
        if keys := [key for key, is_open in zip(SCOPE, shape, strict=True) if not is_open]:
            found = lanes.join(group, on=keys, how="left", maintain_order="left")
        else:
            found = lanes.join(group, how="cross")
        matches.append(found["scope"].cast(pl.Int64).fill_null(NONE).to_numpy())
    return np.array(matches)


def transport_limits(case: Case) -> pl.DataFrame:
    """By `scope` and `date`, its origin, region and mode, and its `max_volume` and `max_trips`."""
    scopes = scopes_of(case.inputs).with_columns(scope=pl.int_range(pl.len()))
    return case.by_period(scopes, {name: scope_limit(case.inputs, name) for name in ("max_volume", "max_trips")})


def scopes_of_senders(case: Case) -> pl.DataFrame:
    """The `origin` and `mode` of each lane, paired with every `scope` that they fall under."""
    senders = lanes_of(case).select("origin", "mode")
    pairs = pl.concat(senders.with_columns(scope=scope) for scope in scopes_by_lane(case.inputs))
    return pairs.filter(pl.col("scope") != NONE).unique()
