"""The tables resolved by period, once: offers, departures, recipes, demand, safety levels, hours and the fleet.

Each is worked out in arrays from `Inputs`, which is what the network is built from. The functions that take a `Case`
give the same answers as frames, for the explanations, the orders and the KPIs.
"""
