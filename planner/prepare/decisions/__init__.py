"""People's decisions about orders, as firm rows of the next plan's input."""
