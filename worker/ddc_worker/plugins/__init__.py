"""Algorithms of a user's own. They are found on the worker's side only: a request just names one."""
