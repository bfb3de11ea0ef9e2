"""The residual network of a plan: where one more unit could go, and what would stand in its way."""
