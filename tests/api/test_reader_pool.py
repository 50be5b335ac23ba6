import signal
import sys
from dataclasses import replace
from pathlib import PurePath

import psutil
import pytest

from ddc_api.reader_pool import ReaderProcess, serve
from ddc_api.uploads.file import ReadRequest
from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.source import Source
from ddc_shared.service.child import Child

GOOD = ReadRequest(Source(PurePath("good.csv"), b"id,machine,duration\na,M,1\n"), None, 10)


def long_file(rows, duration=b"1"):
    lines = b"".join(b"%d,M,%s\n" % (number, duration) for number in range(rows))
    return replace(GOOD, source=Source(PurePath("long.csv"), b"id,machine,duration\n" + lines))


def read(reader, asked, seconds=15):
    return reader.run(asked.answer, seconds)


@pytest.fixture(scope="module")
def reader():
    reader = ReaderProcess()
    yield reader
    reader.stop()


def test_a_file_brings_only_so_many_faults(reader):
    assert [fault.message for fault in read(reader, long_file(15, b"x")).result.faults[10:]] == ["... and 5 more"]


def test_a_file_that_takes_too_long_costs_only_itself(reader):
    with pytest.raises(InputError, match="takes longer than the limit"):
        read(reader, long_file(50_000), seconds=0.01)
    assert read(reader, GOOD).result.operations == 1


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux lets one process cap another")
def test_a_file_that_takes_too_much_memory_costs_only_itself(reader):
    read(reader, GOOD)
    process = reader._child.process
    assert process.rlimit(psutil.RLIMIT_AS)[0] == limits.READER_MEMORY
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms,) * 2)
    with pytest.raises(InputError, match="bytes of memory"):
        read(reader, long_file(200_000))
    assert read(reader, GOOD).result.operations == 1


def test_a_file_is_read_where_the_system_has_no_limits_and_no_timer():
    def as_on_windows(line):
        sys.modules["resource"] = None
        del signal.setitimer, signal.ITIMER_PROF
        serve(line)

    child = Child(as_on_windows, fork=True)
    assert child.line.ask((GOOD.answer, 15)).result.operations == 1
    child.end()
