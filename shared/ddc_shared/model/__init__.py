"""The problem, the schedule, and the checker between them. It imports no other room."""
