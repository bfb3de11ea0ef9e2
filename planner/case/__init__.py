"""The tables resolved by period: offers, departures, recipes, demand, levels and the fleet."""
