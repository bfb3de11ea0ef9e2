"""The one way to start and stop a Python process of our own: a `Child` on one side, and its `Parent` on the other.

Every solver process imports this first, so it must stay light.
"""
