import copy
import pickle
import subprocess
import sys
from datetime import datetime, timedelta
from importlib.resources import files

import pytest

from ddc_shared.model.values.zones import zone
from tests.harness import environment


def test_the_zones_of_the_system_change_no_time(tmp_path):
    """This system believes that Berlin has Tokyo's time, and that it is in Berlin."""
    (tmp_path / "Europe").mkdir()
    for name in ("Europe/Berlin", "Atlantis"):
        (tmp_path / name).write_bytes(files("tzdata").joinpath("zoneinfo", "Asia", "Tokyo").read_bytes())
    (tmp_path / "localtime").symlink_to("Europe/Berlin")
    code = """
import ddc
for name in ("Europe/Berlin", "localtime", "Atlantis"):
    shop = {"start": "2026-07-01T06:00", "timezone": name, "time_unit": "hours"}
    problem = ddc.Problem.parse(shop | {"operations": [{"id": "a", "machine": "M", "duration": 1}]})
    print(problem.timezone, problem.clock.date(0).isoformat())
"""
    variables = environment() | {"PYTHONTZPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["Europe/Berlin 2026-07-01T06:00:00+02:00"] * 2, done.stderr
    assert '"Atlantis" is not an IANA time zone' in done.stderr


def test_a_date_in_a_zone_can_be_pickled_and_copied():
    date = datetime(2026, 7, 1, tzinfo=zone("Europe/Berlin"))
    for twin in (pickle.loads(pickle.dumps(date)), copy.deepcopy(date)):
        assert (twin.tzinfo, twin.utcoffset()) == (date.tzinfo, timedelta(hours=2))


@pytest.mark.parametrize("name", ["Europe", "../zoneinfo/UTC", "/etc/localtime", "zone.tab", "__init__.py", "a\0"])
def test_a_path_is_no_zone(name):
    with pytest.raises(ValueError, match="is not an IANA time zone"):
        zone(name)
