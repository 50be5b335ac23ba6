import signal
import sys
from pathlib import PurePath

import psutil
import pytest

from ddc_api.reader import ReadRequest, serve
from ddc_api.reader_pool import ReaderProcess
from ddc_shared import limits
from ddc_shared.formats.source import Source
from ddc_shared.service.child import Child

GOOD = ReadRequest(Source(PurePath("good.csv"), b"id,machine,duration\na,M,1\n"), None, 10, 15)


def long_file(rows, duration=b"1"):
    lines = b"".join(b"%d,M,%s\n" % (number, duration) for number in range(rows))
    return GOOD._replace(source=Source(PurePath("long.csv"), b"id,machine,duration\n" + lines))


@pytest.fixture(scope="module")
def reader():
    reader = ReaderProcess()
    yield reader
    reader.stop()


def test_a_file_brings_only_so_many_faults(reader):
    assert [fault.message for fault in reader.read(long_file(15, b"x")).result.faults[10:]] == ["... and 5 more"]


def test_a_file_that_takes_too_long_costs_only_itself(reader):
    assert "takes longer than the limit" in str(reader.read(long_file(50_000)._replace(seconds=0.01)).result)
    assert reader.read(GOOD).result.operations == 1


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux lets one process cap another")
def test_a_file_that_takes_too_much_memory_costs_only_itself(reader):
    reader.read(GOOD)
    process = reader._child.process
    assert process.rlimit(psutil.RLIMIT_AS)[0] == limits.READER_MEMORY
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms,) * 2)
    assert "bytes of memory" in str(reader.read(long_file(200_000)).result)
    assert reader.read(GOOD).result.operations == 1


def test_a_file_is_read_where_the_system_has_no_limits_and_no_timer():
    def as_on_windows(line):
        sys.modules["resource"] = None
        del signal.setitimer, signal.ITIMER_PROF
        serve(line)

    child = Child(as_on_windows, fork=True)
    assert child.line.ask(GOOD).result.operations == 1
    child.end()
