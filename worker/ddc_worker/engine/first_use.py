"""Shares the first compile with a second core. numba compiles on one, so that takes a second process.

It hands its kernels over through the cache. If it fails or is late, this process compiles them itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from ddc_shared.model.problem import Problem
from ddc_worker.cores import usable_cores
from ddc_worker.engine.core import jit


def sample(*, plain: bool) -> Problem:
    """Its optimum lies above its bound, so a search goes through all of its phases."""
    operations = [{"id": name, "machine": "M", "duration": 1, "type": name} for name in "abc"]
    rules = [{"duration": 9}, {"from": "a", "to": "b", "duration": 1}, {"from": "a", "to": "c", "duration": 1}]
    flexible = {"id": "d", "alternatives": [{"machine": name, "duration": 1} for name in "NP"], "due": 0}
    operations_in_all = operations if plain else [*operations, flexible]
    return Problem.parse({"operations": operations_in_all, "changeovers": rules, "objective": "tardiness"})


@contextmanager
def compiling_beside(function: str, *, plain: bool, since: int, wait: bool = False) -> Iterator[None]:
    """Calls a function of `warm_up` in another process, if this has had to compile `since` that `jit.compiled()`."""
    with ExitStack() as cleanup:
        if jit.compiled() > since and usable_cores() > 1 and not getattr(sys, "frozen", False):
            code = f"from {__package__} import warm_up; warm_up.{function}(plain={plain})"
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                helper = subprocess.Popen([sys.executable, "-P", "-c", code], stdin=quiet, stdout=quiet, stderr=quiet)
                cleanup.enter_context(helper)
                cleanup.push(lambda failure, *_: helper.kill() if failure or not wait else None)
        yield
