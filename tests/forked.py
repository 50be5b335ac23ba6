"""Runs the command in a fork of a Python that has imported the library and the engine, and done nothing else.

Those imports take longer than most commands do. The command's own modules are imported in the fork.
"""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path
from subprocess import CompletedProcess, TimeoutExpired
from tempfile import TemporaryDirectory

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["ddc", "ddc_worker.engine.solve"])


def run(arguments, cwd, environment, timeout):
    """Like `subprocess.run` with `capture_output` and `text`."""
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = _forks.Process(target=_command, args=(arguments, cwd, environment, outputs))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise TimeoutExpired(arguments, timeout)
        finally:
            process.kill()
        return CompletedProcess(arguments, process.exitcode, *(each.read_text() for each in outputs))


def _command(arguments, cwd, environment, outputs):
    for stream, path in zip((sys.stdout, sys.stderr), outputs, strict=True):
        with path.open("w") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["ddc", *arguments]
    runpy.run_module("ddc", run_name="__main__")
