"""From cells to tables: the header, the field in each column, and the value in each cell."""
