import pytest

from tests.faults.steps import LEASE, cancel_unfinished
from tests.harness import Stack


@pytest.fixture(scope="module")
def module_stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("faults"), workers=1, lease_seconds=LEASE) as running:
        yield running


@pytest.fixture
def stack(module_stack):
    """One slot and a short lease. A test may break whatever recovers by itself, and leave jobs unfinished."""
    yield module_stack
    cancel_unfinished(module_stack)
