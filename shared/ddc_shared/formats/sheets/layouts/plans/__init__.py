"""A plan that comes back as a sheet, with a planner's edits and the reports on its work lists."""
