"""A population of schedules that are recombined, each child improved by a local search with exact times."""
