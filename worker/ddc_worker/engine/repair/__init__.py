"""Repair: moves a few operations at a time, for a plan that must stay near an earlier one."""
