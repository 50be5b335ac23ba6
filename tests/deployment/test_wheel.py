"""The wheel, built and installed without a network, and run away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from zipfile import ZipFile

import pytest

import ddc
from tests.harness import EXAMPLES, ROOT, environment

PACKAGES = {"ddc": ROOT, "ddc_api": ROOT / "api", "ddc_worker": ROOT / "worker", "ddc_shared": ROOT / "shared"}


def output_of(*command, cwd):
    clean = {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    output_of(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    [file] = folder.glob("*.whl")
    return file


def test_it_holds_the_four_packages_with_their_migrations(wheel):
    with ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name.partition("/")[0] for name in names if ".dist-info/" not in name} == set(PACKAGES)
    for package, parent in PACKAGES.items():
        assert {file.relative_to(parent).as_posix() for file in (parent / package).rglob("*.py")} <= names
        assert f"{package}/py.typed" in names
    assert {"ddc_shared/store/migrations/env.py", "ddc_shared/store/migrations/versions/0001_jobs.py"} <= names
    assert any(name.endswith("/licenses/LICENSE") for name in names)


def test_it_holds_the_pages_with_their_examples(wheel):
    with ZipFile(wheel) as archive:
        names = set(archive.namelist())
    for package, folder in (("ddc_api", "pages"), ("ddc_shared", "charts/explorer")):
        files = [file for file in (PACKAGES[package] / package / folder).rglob("*.*") if file.suffix != ".pyc"]
        assert files
        assert {file.relative_to(PACKAGES[package]).as_posix() for file in files} <= names
    assert "ddc_api/pages/static/examples/gearboxes.csv" in names


def test_it_runs_the_main_job_outside_the_checkout(wheel, tmp_path):
    home = tmp_path / "venv"
    python = home / "bin" / "python"
    venv.create(home, with_pip=True, symlinks=True)
    output_of(python, "-m", "pip", "--isolated", "install", "--no-index", "--no-deps", wheel, cwd=tmp_path)
    # This lends the dependencies. Python does not follow the .pth files there, one of which names the checkout.
    [site] = home.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    where = f"import sys; print(*(__import__(name).__path__[0] for name in {list(PACKAGES)}), *sys.path, sep='\\n')"
    places = {Path(line).resolve() for line in output_of(python, "-P", "-c", where, cwd=tmp_path).splitlines()}
    assert {(site / package).resolve() for package in PACKAGES} <= places
    assert places.isdisjoint(parent.resolve() for parent in PACKAGES.values())

    problem = Path(shutil.copy(EXAMPLES / "product-a.json", tmp_path))
    command = home / "bin" / "ddc", "run", problem.name, "--algorithm", "ddc", "--workers", "1"
    output_of(*command, cwd=tmp_path)

    schedule = json.loads((tmp_path / "results" / "product-a.json").read_text())
    assert schedule["makespan"] == ddc.solve(json.loads(problem.read_text()), algorithm="ddc").makespan
    assert "<svg" in (tmp_path / "results" / "product-a.svg").read_text()
