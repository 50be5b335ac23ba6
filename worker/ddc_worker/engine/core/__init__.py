"""A shop as arrays, its hours and timing, plans, and how kernels are compiled."""
