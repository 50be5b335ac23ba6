from collections import Counter
from contextlib import closing

import httpx
import pytest
from hypothesis import HealthCheck, settings

from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from tests.harness import Redis, Stack
from tests.postgresql import PROGRAMS, PostgreSQL

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

SLOW = (
    "tests/faults/",
    "tests/constraints/",
    "tests/api/test_schemathesis.py",
    "tests/plugins/",
    "tests/deployment/",
    "tests/ddc/",
    "tests/api/",
)


def pytest_sessionstart(session):
    """Compile once, before the parallel test processes would each do it."""
    if not hasattr(session.config, "workerinput"):
        from ddc_worker.engine.warm_up import warm_up

        warm_up()


def pytest_collection_modifyitems(items):
    """Slow files go first, so that no test process is left with a long one at the end."""
    items.sort(key=lambda item: [not item.nodeid.startswith(folder) for folder in SLOW])


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail if a test is left out, as for want of a server.")


def pytest_terminal_summary(terminalreporter):
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in _skipped(terminalreporter))
    for reason, count in reasons.items():
        terminalreporter.write_line(f"Left out {count} of the tests: {reason}", yellow=True)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and _skipped(reporter):
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def _skipped(reporter):
    return reporter.stats.get("skipped", []) if reporter else []


@pytest.fixture(scope="session")
def postgresql_programs():
    return PROGRAMS or pytest.skip("PostgreSQL is not installed (on Debian: apt-get install postgresql)")


@pytest.fixture(scope="session")
def postgresql(postgresql_programs):
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def postgresql_url(postgresql):
    return postgresql.url(postgresql.create_database())


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'ddc.sqlite3'}"
    return request.getfixturevalue("postgresql_url")


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        migrate(database)
        yield database


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path / "redis") as server:
        yield server


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """Shared by tests that leave it as they found it."""
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running


@pytest.fixture(scope="session")
def http(stack):
    with httpx.Client(base_url=stack.url, timeout=60, trust_env=False) as client:
        yield client
