"""The ways of changing a plan that the loop chooses among."""
