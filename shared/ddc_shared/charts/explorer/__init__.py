"""A schedule as a chart to explore in a browser. `chart` derives the data, and the modules in `STATIC` draw it."""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
