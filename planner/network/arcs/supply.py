"""Buying and making: an arc for each process and period that has supply, and one more for each price break."""

import numpy as np
import polars as pl
from scipy import sparse

from ...case.inputs import Inputs
from ...case.offers import Offers, price_breaks
from ...case.resources import resource_use
from ..arrays.graph import NONE, OUTSIDE, Arcs, Array, Kind, Nodes
from ..arrays.limits import Matrix, numbered
from .lots import step_of
from .points import Points


class Supply(Offers):
    """The offers of a network, as arcs."""

    def __init__(self, inputs: Inputs, points: Points) -> None:
        super().__init__(inputs)
        self._points = points
        self._number = numbered(self.is_offered)

    def offers_of(self, arcs: Arcs, made: Array) -> Array:
        """The offer behind each of the MAKE arcs `made`."""
        return self._number[arcs.link[made], arcs.period[made]]

    def arcs(self) -> Arcs:
        offer, least, cost = self._prices()
        return Arcs.of(
            Kind.MAKE,
            OUTSIDE,
            self._points.node(self._points.find(self.site, self.item), self.ready)[offer],
            self.period[offer],
            link=self.process[offer],
            upper=np.where(self._is_needlessly_early(), 0.0, self.capacity)[offer],
            cost=cost,
            fixed=self.term("setup_cost")[offer],
            step=step_of(self._inputs, self.lot_size, self.item, self.period)[offer],
            minimum=np.maximum(self.min_quantity[offer], least),
        )

    def components(self, nodes: Nodes, arcs: Arcs) -> Matrix:
        """What a unit of flow uses up, by node and arc."""
        return self._at_nodes(self._inputs.recipes, "component", nodes, arcs, arcs.period)

    def yields(self, nodes: Nodes, arcs: Arcs) -> Matrix:
        """What else comes with a unit of flow, by node and arc."""
        return self._at_nodes(self._inputs.by_products, "by_product", nodes, arcs, nodes.period[arcs.head])

    def _is_needlessly_early(self) -> Array:
        """By offer, whether it is a purchase that the next offer gives as well: as soon, and on the same terms.

        Purchases on several days count from the same Monday, where weeks follow days. The last is the one to make.
        """
        inputs = self._inputs
        is_early = np.zeros(len(self.period), dtype=bool)
        if inputs.timeline.is_even:
            return is_early
        takes_hours = self.term("unit_hours") + self.term("setup_hours") > 0
        is_made = np.isin(self.process, inputs.recipes["link"].to_numpy())
        is_made |= np.isin(self.process, resource_use(inputs)["link"].to_numpy())
        is_free = np.isnan(self.firm) & (self.committed == 0) & ~is_made & ~takes_hours
        step = step_of(inputs, self.lot_size, self.item, self.period)
        terms = self.process, self.ready, step, self.min_quantity, self.term("unit_cost"), self.term("setup_cost")
        is_alike = np.logical_and.reduce([term[:-1] == term[1:] for term in terms])
        is_early[:-1] = is_alike & is_free[:-1] & is_free[1:] & np.isinf(self.capacity[1:])
        return is_early

    def _at_nodes(self, lines: pl.DataFrame, item: str, nodes: Nodes, arcs: Arcs, period: Array) -> Matrix:
        made = arcs.where(Kind.MAKE)
        lines = pl.DataFrame({"arc": made, "link": arcs.link[made]}).join(lines, on="link")
        arc = lines["arc"].to_numpy()
        node = self._points.node(self._points.find(lines["site"], lines[item]), period[arc])
        return sparse.csc_array((lines["quantity"].to_numpy(), (node, arc)), shape=(len(nodes), len(arcs)))

    def _prices(self) -> tuple[Array, Array, Array]:
        """Offers with a least quantity and a unit cost: each at its own price, then at each break that is lower."""
        usual = self.term("unit_cost")
        breaks = price_breaks(self._inputs)
        offer = self._number[breaks["link"].to_numpy()]
        row, period = np.nonzero(offer != NONE)
        offer = offer[row, period]
        cost = breaks["unit_cost"].to_numpy()[row]
        is_lower = cost < usual[offer]
        return (
            np.append(np.arange(len(usual)), offer[is_lower]),
            np.append(np.zeros(len(usual)), breaks["from_quantity"].to_numpy()[row[is_lower]]),
            np.append(usual, cost[is_lower]),
        )
