"""The scopes of `transport_capacity`: the lanes from an origin, from a region, or of a mode."""

import numpy as np
import polars as pl

from ..arrays.graph import NONE, Array
from ..arrays.limits import Entries, Rows, Rule, numbered
from .draft import NetworkDraft

SCOPE = ["origin", "region", "mode"]


class Scopes:
    def __init__(self, network: NetworkDraft) -> None:
        self._network = network
        self._scopes = network.inputs["transport_capacity"].select(SCOPE).unique(maintain_order=True)
        self._of_lane = _scopes_by_lane(network.inputs.lanes, self._scopes)

    def is_limited(self, rule: Rule) -> Array:
        """By lane and period, whether the rule's column limits it."""
        return np.asarray(np.isfinite(self._limit(rule))[self._of_lane].any(axis=0))

    def rows(self, rule: Rule, lane: Array, period: Array, column: Array, value: Array) -> tuple[Rows, Entries]:
        """The rule's rows, and their entries for columns that each count so much on a lane in a period."""
        limit = self._limit(rule)
        scope, when = np.nonzero(np.isfinite(limit))
        site = self._scopes["origin"].fill_null(NONE).to_numpy()[scope]
        name = self._network.numbers_for(self._words())[scope]
        rows = Rows.of(rule, limit[scope, when], site=site, period=when, name=name)
        if not len(scope):
            return rows, (scope, scope, 0.0)
        row = numbered(np.isfinite(limit))[self._of_lane[:, lane], period]
        return rows, (row.ravel(), np.tile(column, len(row)), np.tile(value, len(row)))

    def _limit(self, rule: Rule) -> Array:
        """By scope and period, with a last row of no limit for the scope NONE."""
        inputs = self._network.inputs
        limit = inputs.resolve(inputs["transport_capacity"], self._scopes, rule.name, np.inf)
        return np.vstack([limit, np.full(inputs.horizon, np.inf)])

    def _words(self) -> list[str]:
        origins = self._network.inputs.sites["site"].gather(self._scopes["origin"])
        named = zip(origins, self._scopes["region"], self._scopes["mode"], strict=True)
        return [f"{mode or 'all modes'} from {origin or region or 'all sites'}" for origin, region, mode in named]


def _scopes_by_lane(lanes: pl.DataFrame, scopes: pl.DataFrame) -> Array:
    """For each shape of scope (by origin, by region and mode, ...) the one that each lane falls in, or NONE."""
    matches = [np.full(lanes.height, NONE)] if scopes.is_empty() else []
    shapes = scopes.with_row_index("scope").group_by(pl.col(key).is_null().alias(f"any_{key}") for key in SCOPE)
    for shape, group in shapes:
        keys = [key for key, is_open in zip(SCOPE, shape, strict=True) if not is_open]
        found = (
            lanes.join(group, on=keys, how="left", maintain_order="left") if keys else lanes.join(group, how="cross")
        )
        matches.append(found["scope"].cast(pl.Int64).fill_null(NONE).to_numpy())
    return np.array(matches)
