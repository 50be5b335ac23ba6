"""A campaign's report: its runs, statistics, tables and plots."""
