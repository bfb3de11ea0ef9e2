"""Mid-sized random businesses, each built around a known plan that serves all demand on time and breaches nothing.

    case = business(seed=7, size=5_000)
    plan = lanewise.api.plan(case.tables, **case.settings, time_limit=10)
    assert case.shortcomings(plan) == []

The plan is drawn first, by simple netting that shares no code with the planner, and the limits are written around it.
"""

from dataclasses import dataclass

import polars as pl

from lanewise.planner.audit.audit import audit
from lanewise.schemas.validation.validate import validate

from .carriers import draw_carriers, draw_trips
from .charges import draw_charges, draw_service_terms
from .draft import Draft
from .limits import draw_limits
from .netting import draw_plan
from .network import draw_network
from .products import draw_demand, draw_items
from .rules import RULES, rules_in_use

__all__ = ["RULES", "Business", "business", "served_quantity"]

# Whatever the penalty, a few units may not be worth one more lot or set-up. Firm demand has no such allowance.
PRICED_ALLOWANCE = 0.005
TOLERANCE = 1e-3


@dataclass(frozen=True)
class Business:
    """`cost` is the known plan's objective by the audit, and `spending` the same before revenue."""

    tables: dict[str, pl.DataFrame]
    settings: dict
    known_plan: dict[str, pl.DataFrame]
    cost: float
    spending: float
    rules: tuple[str, ...]
    shape: str
    recipe_levels: int
    arcs: int

    @property
    def demand(self):
        return served_quantity(self.known_plan)

    def cost_ratio(self, plan):
        """Below 1 if the plan beats the known one. Revenue forgone counts as a cost, so prices cannot flip the sign."""
        return 1 + (plan.summary.objective - self.cost) / self.spending

    def shortcomings(self, plan):
        """Each way in which an audited plan is worse than the known one."""
        summary = plan.summary
        missed = {
            "breached": summary.breach_quantity,
            "short": summary.short_quantity,
            "below safety": summary.below_safety_quantity,
        }
        found = [f"{quantity:,.6g} {what}" for what, quantity in missed.items() if quantity > TOLERANCE]
        if served_quantity(plan.tables) < self.demand * (1 - PRICED_ALLOWANCE):
            found.append("serves less")
        if self.cost_ratio(plan) > 1 + 1e-6:
            found.append("costs more")
        return found


def business(seed, size=None):
    """`size` is roughly lanes x items x periods. Without it, the seed chooses from 2,000 to 40,000."""
    draft = Draft(seed, size)
    network = draw_network(draft)
    draw_items(draft, network)
    draw_demand(draft, network)
    deliveries = draw_plan(draft, network)
    draw_carriers(draft, deliveries)
    draw_trips(draft)
    draw_limits(draft)
    draw_charges(draft)
    known_plan = draft.plan_tables()
    spending = _audited_cost(draft.input_tables(), draft.settings, known_plan)
    draw_service_terms(draft, spending)
    tables = draft.input_tables()
    return Business(
        tables=tables,
        settings=draft.settings,
        known_plan=known_plan,
        cost=_audited_cost(tables, draft.settings, known_plan),
        spending=spending,
        rules=rules_in_use(tables, draft.settings),
        shape=network.shape,
        recipe_levels=max(item.level for item in draft.items.values()),
        arcs=(len(draft.lanes) + len(network.carriers)) * len(draft.items) * draft.horizon,
    )


def served_quantity(plan_tables):
    return plan_tables["fulfilment"].filter(status="served")["quantity"].sum()


def _audited_cost(tables, settings, known_plan):
    findings = audit(validate(tables, settings), known_plan)
    assert not findings.faults, findings.faults
    assert findings.breaches.is_empty(), findings.breaches
    return findings.objective
