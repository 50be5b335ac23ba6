"""Where the compiler takes a short cut, a kernel must still do what Python does."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pytest

from ddc_worker.engine.core import jit

ROW = np.dtype([("small", np.int32), ("share", np.float64), ("flag", np.bool_)], align=True)


class Inner(NamedTuple):
    first: np.ndarray
    second: np.ndarray


class Outer(NamedTuple):
    count: int
    rows: np.ndarray
    grid: np.ndarray
    flags: np.ndarray
    every_other: np.ndarray
    inner: Inner


def from_either_end(outer, _other):
    outer.inner.first[-1] = outer.inner.second[np.int32(-2)] + outer.inner.second[np.uint32(1)]
    outer.flags[-outer.count] = not outer.flags[0]
    return outer.inner.first[-1] + len(outer.flags)


def whole_rows(outer, _other):
    outer.rows[0] = outer.rows[-1]
    outer.rows[1] = outer.rows[1]
    outer.rows[-1].small += 5
    return outer.rows[0].share


def other_layouts(outer, _other):
    outer.grid[1, -1] = outer.every_other[2] + outer.grid.shape[1]
    outer.every_other[-1] = outer.grid[1][0]
    return outer.grid.size


def unpacked(outer, other):
    first, second = outer.inner
    first[0] = second[0] + other[-1][1][0] + other[0]
    return first[0]


def swapped_in_a_loop(outer, other):
    total = 0
    for _ in range(3):
        total = 10 * total + outer.count
        outer, other = other, outer
    return total


def arguments():
    rows = np.rec.array([(1, 0.5, True), (2, 1.5, False), (3, 2.5, False)], ROW)
    inner = Inner(np.array([1, 2, 3]), np.array([40, 50, 60]))
    outer = Outer(2, rows, np.arange(6.0).reshape(2, 3), np.zeros(3, bool), np.arange(8)[::2], inner)
    return outer, outer._replace(count=7, inner=deepcopy(inner))


@pytest.mark.parametrize("function", [from_either_end, whole_rows, other_layouts, unpacked, swapped_in_a_loop])
def test_a_kernel_does_what_python_does(function, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for_python, for_the_kernel = arguments(), arguments()
    assert jit.kernel(function)(*for_the_kernel) == function(*for_python)
    np.testing.assert_equal(for_the_kernel, for_python)
