"""The formulation in Pyomo, a file for each family of rules, and its compiled arrays."""
