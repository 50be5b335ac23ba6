"""Reads a campaign's TOML file, and turns its runs into a report."""
