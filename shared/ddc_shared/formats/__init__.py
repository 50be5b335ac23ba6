"""File formats. A new one is a module here and a line in one of the tables in `readers` or `writers`."""
