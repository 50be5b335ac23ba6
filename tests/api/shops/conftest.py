from uuid import uuid4

import httpx
import pytest

from tests.api.shops.planner import Planner
from tests.harness import Stack


@pytest.fixture(scope="package")
def on_postgresql(postgresql, tmp_path_factory):
    url = postgresql.url(postgresql.create_database())
    with (
        Stack(tmp_path_factory.mktemp("shops"), workers=1, database_url=url) as stack,
        httpx.Client(base_url=stack.url, timeout=60, trust_env=False) as client,
    ):
        yield client


@pytest.fixture(params=["http", "on_postgresql"], ids=["sqlite", "postgresql"])
def shop(request):
    """A small shop without a plan."""
    planner = Planner(request.getfixturevalue(request.param), f"Werk Süd {uuid4().hex[:8]}")
    planner.put()
    return planner
