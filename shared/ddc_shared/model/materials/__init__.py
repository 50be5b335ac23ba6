"""Bought parts: what there is of each item, who takes it, and what purchasing must do."""
