import warnings

import pytest

import ddc


@pytest.fixture
def read(tmp_path):
    def read(data, name="shop.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        with warnings.catch_warnings(action="ignore"):
            return ddc.read(tmp_path / name, **options)

    return read
