"""A shop as its tables, the changes laid over them, and their expansion into a problem."""
