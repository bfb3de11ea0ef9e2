"""Upper bounds and units that make a problem easier, and leave its best plan as it is."""
