"""Rows for the limits of `transport_capacity`, each over the lanes of one scope."""

import numpy as np

from ...case.scopes import scope_limit, scopes_by_lane, scopes_of
from ..arrays.graph import NONE, Array
from ..arrays.limits import Entries, Rows, Rule, numbered
from .draft import NetworkDraft


class Scopes:
    def __init__(self, network: NetworkDraft) -> None:
        self._network = network
        self._scopes = scopes_of(network.inputs)
        self._of_lane = scopes_by_lane(network.inputs)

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
        limit = scope_limit(inputs, rule.name)
        return np.vstack([limit, np.full(inputs.horizon, np.inf)])

    def _words(self) -> list[str]:
        origins = self._network.inputs.sites["site"].gather(self._scopes["origin"])
        named = zip(origins, self._scopes["region"], self._scopes["mode"], strict=True)
        return [f"{mode or 'all modes'} from {origin or region or 'all sites'}" for origin, region, mode in named]
