"""Benchmarks. Run each with nothing else on the machine, and compare figures only within one run."""
