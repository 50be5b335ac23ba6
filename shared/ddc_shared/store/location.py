"""Where a data folder's SQLite database is."""

from pathlib import Path

DATABASE_FILE = "ddc.sqlite3"


def url_in(data: Path) -> str:
    file = data.absolute() / DATABASE_FILE
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")
