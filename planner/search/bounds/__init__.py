"""Lower bounds on the cost, and the prices that come with them."""
