"""Compiled search on the network itself: least-cost flows, and moves that push goods around cycles."""
