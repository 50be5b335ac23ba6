"""Constructive heuristics: whole plans from dispatching rules, and the search among those rules."""
