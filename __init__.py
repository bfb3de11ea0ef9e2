"""Lanewise: a supply-chain planner that decides what to make, ship, drive and store."""
