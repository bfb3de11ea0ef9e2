"""Material requirements planning: sourcing, netting, lot sizing and finite loading."""
