"""Programs written against release 79cdcf0 keep working. Its facts may be added to, and never taken away."""

import re
from pathlib import Path

import pytest

from tests.harness import run_ddc
from tests.released.surface import facts

RELEASED = set((Path(__file__).with_name("79cdcf0") / "surface.txt").read_text().splitlines())
BAD_SETTINGS = {
    "redis_url": "neither",
    "database_url": "neither",
    "api_token": "two words",
    "flower_login": "no colon",
    "flower_url": "neither",
    "lease_seconds": "long",
    "job_seconds": "long",
    "job_memory_mb": "much",
}


@pytest.fixture(scope="module")
def today(http):
    return facts(http.get("/openapi.json").json())


def test_all_that_the_release_offered_is_still_there(today):
    assert sorted(fact for fact in RELEASED - today if " needs " not in fact) == []


def test_nothing_that_the_release_offered_needs_more_than_it_did(today):
    demands = [fact.partition(" needs ") for fact in today - RELEASED]
    assert sorted("".join(demand) for demand in demands if demand[0] in RELEASED) == []


def test_a_release_records_the_subcommands_too(today):
    assert {"ddc shop plan --draft stands alone", "ddc shop put needs argument 2"} <= today


def test_every_setting_is_still_read(tmp_path):
    done = run_ddc("api", "--port", 0, cwd=tmp_path, **BAD_SETTINGS)
    assert done.returncode == 2
    assert {name.lower() for name in re.findall(r"DDC_(\w+):", done.stderr)} == set(BAD_SETTINGS)
