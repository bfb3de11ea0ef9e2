"""What a plan means to people: its causes, orders and changes, and backtests."""
