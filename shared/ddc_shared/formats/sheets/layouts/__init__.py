"""From tables to a problem or a schedule, for each way in which people lay them out."""
