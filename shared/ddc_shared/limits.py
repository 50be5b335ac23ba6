"""The stated limits. Each lies above real use and is checked before the memory is spent."""

OPERATIONS = 250_000
RULES = 500_000
CAPACITY = 1_000_000
"""Of a resource."""
LIKE_MACHINES = 100
"""In one work centre of a table."""
NAME_LENGTH = 200
BYTES = 100_000_000
"""Of a request body, also after decompression."""
FILE_BYTES = 250_000_000
"""Of a file on disk, and of the text in a workbook's cells."""
UNPACKED_RATIO = 30
UNPACKED_RATIO_OF_ODS = 100
UNPACKED_BYTES = 800_000_000
"""A workbook may unpack to `BYTES`, or to `UNPACKED_RATIO` times its size, but never to more than this."""
CELLS = 14_000_000
ROWS = 3_000_000
COLUMNS = 16_384
SHEETS = 2_000
READER_MEMORY = 3_000_000_000
READER_SECONDS = 15
READER_SECONDS_PER_MB = 10
READER_MOST_SECONDS = 300
"""What the API spends on one uploaded file, or one large JSON body."""
JSON_VALUES = 6_000_000
FILE_JSON_VALUES = 12_000_000
JSON_DEPTH = 32
BATCH_JOBS = 10_000
SCENARIOS = 50
"""Of one comparison."""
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
