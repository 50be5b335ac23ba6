"""The morning after: what has happened, what is left to plan, and how two plans differ."""
