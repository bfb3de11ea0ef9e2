"""Capable-to-promise: chains of orders for the demand that a plan leaves unserved."""
