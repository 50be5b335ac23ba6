import json
import resource
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba import int64
from numba.core import event

import ddc
from ddc_worker.engine.core import jit, kernel_cache
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.first_use import sample
from tests.harness import PRODUCT_A, run_ddc, wait_until


def add(a, b):
    return a + b


def in_a_new_process():
    """Calls a fresh copy of a kernel, and says whether it had to be compiled."""
    fresh = jit.kernel(add)
    assert fresh(2, 3) == 5
    return bool(fresh.stats.cache_misses)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    kernel_cache._warn_once.cache_clear()
    return tmp_path / "ddc-scheduler"


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-40], lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:]],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_cache_costs_one_compile(cache, damage):
    assert [in_a_new_process(), in_a_new_process()] == [True, False]
    [file] = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [in_a_new_process(), in_a_new_process()] == [True, False]


def test_a_cache_that_cannot_be_made_is_named_once(cache, caplog):
    cache.write_text("a file in the folder's place")
    assert [in_a_new_process(), in_a_new_process()] == [True, True]
    assert caplog.text.count(f"cannot be kept in {cache}") == 1


def test_a_full_disk_leaves_nothing_in_the_cache(cache):
    code = "from tests.worker.engine.test_first_use import in_a_new_process; print(in_a_new_process())"
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=PRODUCT_A.parents[1],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        capture_output=True,
        text=True,
    )
    assert (done.stdout, list(cache.iterdir())) == ("True\n", []), done.stderr
    assert "cannot be kept" in done.stderr


def test_a_kernel_that_another_is_compiling_is_waited_for(cache):
    fresh, signature = jit.kernel(add), (int64, int64)
    assert in_a_new_process()
    [file] = cache.iterdir()
    aside = file.rename(cache.parent / "aside")
    with ThreadPoolExecutor() as pool, event.install_recorder("numba:compiler_lock") as locks:
        with jit.kernel(add)._cache.claimed(signature, fresh.targetctx):
            answer = pool.submit(fresh, 2, 3)
            wait_until(lambda: locks.buffer)
            aside.rename(file)
        assert answer.result() == 5
    assert (dict(fresh.stats.cache_misses), list(cache.iterdir())) == ({}, [file])


def test_the_clock_stands_still_while_a_kernel_loads(cache, monkeypatch):
    in_a_new_process()
    load, readings = kernel_cache.KernelCache.load_overload, []

    def watched(*arguments):
        readings.append(jit.clock())
        other = threading.Thread(target=lambda: readings.append(jit.clock()))
        other.start()
        other.join()
        return load(*arguments)

    monkeypatch.setattr(kernel_cache.KernelCache, "load_overload", watched)
    behind = time.perf_counter() - jit.clock()
    assert not in_a_new_process()
    assert readings[0] == readings[1]
    assert time.perf_counter() - jit.clock() > behind


@jit.inline
def _cannot_be_compiled(shop):
    return shop.no_such_field


def test_a_plain_shop_compiles_nothing_that_only_shop_fields_need(cache):
    @jit.kernel
    def size(shop: JobShop):
        return shop.size if shop.plain else _cannot_be_compiled(shop)

    assert size(Encoding(sample("plain")).shop) == 3
    with pytest.raises(Exception, match="no_such_field"):
        size(Encoding(sample("shop")).shop)


def test_a_worker_that_is_ready_has_all_its_kernels():
    """In a new process, so that it counts what the cache has to load as well."""
    code = """
import ddc
from ddc_worker.engine.core import kernel_cache
from ddc_worker.engine.warm_up import warm_up
from tests.harness import EXAMPLES
warm_up()
asked, load = [], kernel_cache.KernelCache.load_overload
kernel_cache.KernelCache.load_overload = lambda cache, *more: asked.append(cache._name) or load(cache, *more)
for name in ("product-a.json", "gearboxes.xlsx", "winches.xlsx", "conveyors.xlsx"):
    ddc.solve(ddc.read(EXAMPLES / name), iterations=300, buffer=0)
for more in ({}, {"after": ["b"]}):
    operations = [{"id": name, "machine": name, "duration": 2, "needs": {"crew": 1}, "due": 2} for name in "abc"]
    operations[0] |= more
    shop = {"objective": "tardiness", "operations": operations, "resources": [{"id": "crew"}]}
    ddc.solve(shop, iterations=300, replan_from=ddc.solve(shop, iterations=300), now=1, max_changes=1)
print(sorted(set(asked)))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=PRODUCT_A.parents[1], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def test_a_limit_that_leaves_no_time_to_search_is_named(stack):
    problem, said = ddc.read(PRODUCT_A), "the time limit of 0 s left no time to search"
    with pytest.warns(UserWarning, match=said):
        assert ddc.solve(problem, time_limit=0).makespan == 32
    done = run_ddc("solve", PRODUCT_A, "-t", 0, "--json")
    assert said in done.stderr
    assert json.loads(done.stdout)["makespan"] == 32
    [warning] = stack.client.wait(stack.client.submit(problem, time_limit=0).id).warnings
    assert said in warning


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"iterations": 0}, {"iterations": 5}, {"algorithm": "ddc", "time_limit": 0}])
def test_nothing_is_said_where_no_search_was_wanted_or_one_ran(options):
    assert ddc.solve(ddc.read(PRODUCT_A), **options).makespan <= 32
