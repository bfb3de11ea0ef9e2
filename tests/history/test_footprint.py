"""Which exports are of the same network."""

import pytest

from lanewise.planner.prepare.opening.exports.footprint import Footprint, closest
from support.cases import unchecked


def footprint(shops, items="tea jam", ordering=None, depot="Depot"):
    """A mill supplies the shops through a depot. `ordering` are the shops that have demand today."""
    shops = shops.split()
    items = items.split()
    case = unchecked(
        supply=[dict(site="Mill", item=item) for item in items],
        stock=[dict(site=depot, item=item, quantity=1) for item in items],
        lanes=[dict(origin="Mill", destination=depot), *(dict(origin=depot, destination=shop) for shop in shops)],
        demand=[dict(site=shop, item=item, date=0, quantity=1) for shop in ordering or shops for item in items],
    )
    return Footprint.of(lambda table, columns: case[table].select(columns).unique())


@pytest.mark.parametrize(
    ("today", "is_same"),
    [
        (dict(shops="A B C D", ordering="A"), True),
        (dict(shops="A B C D", ordering="CD"), True),
        (dict(shops="A B C D E F G H I"), True),
        (dict(shops="A B C D", items="tea jam oil rye gin"), True),
        (dict(shops="A B C D", ordering="AB", depot="Annex"), True),
        (dict(shops="E F"), False),
        (dict(shops="A B C D", items="oil rye"), False),
        (dict(shops="E F", items="oil", depot="Annex"), False),
    ],
    ids=["cut off", "other orders", "more shops", "more items", "moved", "same depot", "same sites", "nothing alike"],
)
def test_a_network_may_change_but_is_not_taken_for_another(today, is_same):
    known = {"old": footprint("A B C D", ordering="AB")}
    assert closest(footprint(**today), known) == ("old" if is_same else None)


def test_the_most_alike_of_several_wins():
    known = {"whole": footprint("A B C D"), "part": footprint("A B")}
    assert [closest(footprint(shops), known) for shops in ("A B", "A B C D")] == ["part", "whole"]
