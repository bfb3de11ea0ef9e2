"""The rules that a business may have, each with the input that shows it to be in use."""

# A rule is in use if this column of this table holds a value.
COLUMNS = {
    "recipes": ("recipes", "quantity"),
    "supply_lots": ("supply", "lot_size"),
    "supply_minimums": ("supply", "min_quantity"),
    "supply_maximums": ("supply", "capacity"),
    "setups": ("supply", "setup_cost"),
    "setup_hours": ("supply", "setup_hours"),
    "committed": ("supply", "committed"),
    "lane_lots": ("lane_overrides", "lot_size"),
    "lane_minimums": ("lane_overrides", "min_quantity"),
    "lane_maximums": ("lanes", "max_quantity"),
    "closed_lanes": ("lane_overrides", "max_quantity"),
    "fixed_charges": ("lanes", "fixed_cost"),
    "trips_by_volume": ("modes", "vehicle_capacity"),
    "trips_by_weight": ("modes", "vehicle_weight"),
    "compartments": ("modes", "compartments"),
    "carbon": ("modes", "co2_per_unit_distance"),
    "open_costs": ("sites", "open_cost"),
    "preferences": ("sites", "preferred_distance"),
    "production_hours": ("capacity", "production_hours"),
    "storage": ("capacity", "storage"),
    "peak_storage": ("capacity", "peak_storage"),
    "max_volume": ("transport_capacity", "max_volume"),
    "max_trips": ("transport_capacity", "max_trips"),
    "max_stock": ("policies", "max_stock"),
    "safety_stock": ("policies", "safety_stock"),
    "safety_periods": ("policies", "safety_periods"),
    "priced_safety": ("policies", "safety_cost"),
    "end_stock": ("policies", "end_stock"),
    "handling": ("policies", "handling_cost"),
    "forbidden_items": ("policies", "allowed"),
    "cutoffs": ("policies", "cutoff_hours"),
    "backorders": ("policies", "backlog_cost"),
    "max_lateness": ("policies", "max_lateness"),
    "lost_sales": ("policies", "lost_sale_cost"),
    "priorities": ("policies", "priority"),
    "prices": ("policies", "price"),
    "whole_units": ("items", "whole_units"),
    "firm_shipments": ("firm_shipments", "quantity"),
    "share_rules": ("share_rules", "site"),
    "delivered": ("delivered", "quantity"),
    "closures": ("closures", "site"),
    "forecast": ("forecast", "quantity"),
    "opening_stock": ("stock", "quantity"),
    "in_transit": ("in_transit", "quantity"),
    "opening_backlog": ("backlog", "quantity"),
    "tours": ("vehicles", "vehicle"),
    "contracts": ("contracts", "contract"),
}
SETTINGS = ("exact_periods", "one_mode_per_shipment", "one_visit_per_period")
RULES = (*COLUMNS, *SETTINGS)


def rules_in_use(tables, settings):
    def is_given(table, column):
        return table in tables and column in tables[table].columns and tables[table][column].count() > 0

    in_tables = [rule for rule, place in COLUMNS.items() if is_given(*place)]
    return (*in_tables, *(rule for rule in SETTINGS if rule in settings))
