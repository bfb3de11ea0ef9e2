"""What the checks write down, and the stock that follows from it."""
