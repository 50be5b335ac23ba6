"""A kept shop: its tables, its log of changes and its line of plans."""
