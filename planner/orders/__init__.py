"""A plan as orders, and people's decisions about them as firm rows of the next plan's input."""
