"""Annealing with exact times, forward for tardiness and backward for work in progress."""
