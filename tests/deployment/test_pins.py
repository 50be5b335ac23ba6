import tomllib
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from tests.harness import ROOT

REACHED_INTO = ("billiard", "celery", "flower", "kombu", "numba", "pydantic", "xlsxwriter")


@pytest.mark.parametrize("name", REACHED_INTO)
def test_a_library_whose_inner_parts_are_used_is_held_to_the_tested_minor_version(name):
    needs = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    [allowed], tested = [need.specifier for need in needs if need.name == name], Version(version(name))
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed
