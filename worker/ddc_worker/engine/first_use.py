"""Shares the first compile with a second core. numba compiles on one, so that takes a second process.

It hands its kernels over through the cache. This process waits for one that the other has begun, and compiles any
other itself, so it loses nothing if the other fails or is late.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Literal

from numba.core import event

from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_worker.cores import usable_cores

Kind = Literal["plain", "shop", "crews", "works"]
"""The kinds of problem that have kernels of their own."""


def likely_kind(problem: Problem) -> Kind:
    """Only encoding tells for sure, and that needs kernels already. A wrong guess wastes the second process's work."""
    if problem.has_ties:
        return "crews"
    return "shop" if problem.clock or Operations.of(problem).with_shop_fields else "plain"


def sample(kind: Kind) -> Problem:
    """Its optimum lies above its bound, so a search goes through all of its phases."""
    operations: list[dict[str, Any]] = [{"id": name, "machine": "M", "duration": 1, "type": name} for name in "abc"]
    rules = [{"duration": 9}, {"from": "a", "to": "b", "duration": 1}, {"from": "a", "to": "c", "duration": 1}]
    if kind != "plain":
        operations.append({"id": "d", "alternatives": [{"machine": name, "duration": 1} for name in "NP"], "due": 0})
    if kind in ("crews", "works"):
        operations[0] |= {"successor": "d", "max_wait": 5, "needs": {"crew": 1}} | (
            {"after": ["b"]} if kind == "works" else {}
        )
        operations[-1] |= {"needs": {"crew": 1}}
    return Problem.parse(
        {"operations": operations, "changeovers": rules, "resources": [{"id": "crew"}], "objective": "tardiness"}
    )


class _FirstCompile(event.Listener):
    def __init__(self, then: Callable[[], None]) -> None:
        self._then = [then]

    def on_start(self, _event: event.Event) -> None:
        while self._then:
            self._then.pop()()

    def on_end(self, _event: event.Event) -> None:
        pass


@contextmanager
def compiling_beside(call: str) -> Iterator[None]:
    """As soon as this process has to compile, another makes this call of a function of `warm_up`."""

    def start() -> None:
        code, quiet = f"from {__package__} import warm_up; warm_up.{call}", subprocess.DEVNULL
        with suppress(OSError):
            helper = subprocess.Popen([sys.executable, "-P", "-c", code], stdin=quiet, stdout=quiet, stderr=quiet)
            cleanup.enter_context(helper)
            cleanup.callback(helper.kill)

    with ExitStack() as cleanup:
        if not getattr(sys, "frozen", False) and usable_cores() > 1:
            cleanup.enter_context(event.install_listener("numba:compile", _FirstCompile(start)))
        yield
