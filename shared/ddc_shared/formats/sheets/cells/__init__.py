"""From a file's bytes to sheets of cells, within the limits."""
