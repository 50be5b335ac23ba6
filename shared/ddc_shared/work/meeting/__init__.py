"""Scenarios side by side, and advice. Nothing here solves: the command and the queue each run the trials."""
