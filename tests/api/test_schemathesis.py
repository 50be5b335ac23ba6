"""Requests generated from the OpenAPI description. No worker runs, because a generated job may search for a day."""

import subprocess
import sys
from pathlib import Path

from tests.harness import product_a
from tests.lone_api import lone_api

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_no_request_gets_a_server_error_or_an_undescribed_answer(tmp_path, redis):
    with lone_api(tmp_path, redis) as api:
        api.post("/v1/batches", json={"jobs": [{"problem": product_a(), "algorithm": "ddc"}]}).raise_for_status()
        command = [Path(sys.executable).with_name("schemathesis"), "run", str(api.base_url.join("/openapi.json"))]
        command += ["--checks", CHECKS, "--phases", "fuzzing", "--seed", "1", "--max-examples", "10"]
        command += ["--generation-database", "none", "--suppress-health-check", "all"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
