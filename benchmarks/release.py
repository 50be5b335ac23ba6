"""An earlier release, installed from this repository's history, for measuring side by side."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.harness import ROOT

FIRST, PREVIOUS = "79cdcf0", "bf7292b"


def installed(commit=FIRST):
    """The folder of a checkout of `commit`, with its locked packages in `.venv`. It is kept for the next run."""
    folder = Path(tempfile.gettempdir(), f"ddc-release-{commit}")
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    subprocess.run(["make", "--silent", "install", f"PYTHON={sys.executable}"], cwd=folder, check=True)
    return folder


def pythons(commit=FIRST):
    """By label, the interpreters of that release and of this checkout."""
    return {commit: str(installed(commit) / ".venv" / "bin" / "python"), "this": sys.executable}
