"""Single passes: the paper's algorithms, and what they are made of."""
