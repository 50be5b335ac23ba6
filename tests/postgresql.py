"""A PostgreSQL server of the machine's own installation, on a private socket."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from uuid import uuid4

import psycopg


def _programs():
    """Debian keeps the server's programs off PATH."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    installed = [file.parent for file in Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return max(installed, key=lambda folder: float(folder.parent.name), default=None)


PROGRAMS = _programs()
_AS_OWNER = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root


class PostgreSQL:
    def __enter__(self):
        if PROGRAMS is None:
            raise FileNotFoundError("PostgreSQL is not installed")
        self._folder = Path(tempfile.mkdtemp(prefix="ddc-pg-"))  # short, for the socket's path
        if _AS_OWNER:
            shutil.chown(self._folder, _AS_OWNER["user"])
        self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop("immediate")
        shutil.rmtree(self._folder)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options=-h '' -k '{self._folder}' -p 5432")

    def stop(self, mode="fast"):
        self._run("pg_ctl", "stop", "--wait", f"--mode={mode}")

    def _run(self, program, *arguments):
        command = [PROGRAMS / program, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **_AS_OWNER)
        assert done.returncode == 0, done.stdout + done.stderr

    def url(self, database="postgres", user="postgres"):
        return f"postgresql://{user}@/{database}?host={self._folder}&port=5432"

    def execute(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            connection.execute(statement)

    def create_database(self, options=""):
        """Returns its name."""
        name = f"test_{uuid4().hex}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return name
