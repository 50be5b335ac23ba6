"""The stated limits. Each lies above real use and is checked before the memory is spent."""

OPERATIONS = 250_000
RULES = 500_000
NAME_LENGTH = 200
BYTES = 100_000_000
"""Of one file or request body, also after decompression."""
JSON_VALUES = 6_000_000
JSON_DEPTH = 32
BATCH_JOBS = 10_000
CAMPAIGN_RUNS = 100_000
CAMPAIGN_ALGORITHMS = 20
CLOSED_SPANS = 2_000_000
SHIFT_YEARS = 100
"""How far shifts are laid out."""
DATED_YEARS = 5_000
TIME = 10**12
"""The largest time, and the largest sum of all times: in millionths it still fits 64 bits nine times."""
DIGITS = 15
"""Significant digits that a float keeps exactly."""
TIME_LIMIT_SECONDS = 86_400
THREADS = 64
