"""Annealing on soft path lengths in the graph of a plan. It knows no side constraints and counts no changes."""
