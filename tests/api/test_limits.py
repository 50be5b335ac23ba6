import gzip
import json
import socket

import pytest

from ddc_shared import limits
from tests.harness import Redis
from tests.lone_api import lone_api

MEGABYTE = b" " * 1_000_000


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    with Redis(folder) as redis, lone_api(folder, redis) as http:
        yield http


def job(*durations, name="limits", **options):
    operations = [{"id": f"O{n}", "machine": "M", "duration": each} for n, each in enumerate(durations or [1])]
    return {"problem": {"name": name, "operations": operations}, "algorithm": "ddc"} | options


def assert_refused(response, status, cause):
    assert response.status_code == status, response.text[:500]
    assert cause in response.json()["detail"]


def test_200_000_operations_are_accepted(api):
    response = api.post("/v1/jobs", json=job(*[1] * 200_000))
    assert (response.status_code, response.json()["operations"]) == (202, 200_000)


@pytest.mark.parametrize(
    ("field", "most"),
    [("operations", limits.OPERATIONS), ("machines", limits.OPERATIONS), ("changeovers", limits.RULES)],
)
def test_a_list_above_its_limit_is_refused_before_its_entries_are_read(api, field, most):
    document = job()
    document["problem"][field] = [{}] * (most + 1)
    assert_refused(
        api.post("/v1/jobs", json=document), 413, f"{most + 1:,} {field} are more than the limit of {most:,}"
    )


def test_a_body_announced_as_too_large_is_refused_before_it_is_sent(api):
    head = f"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: {limits.BYTES + 1}\r\n\r\n"
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")


def test_a_body_of_unknown_length_is_cut_off_at_the_limit(api):
    chunks = (MEGABYTE for _ in range(limits.BYTES // len(MEGABYTE) + 1))
    assert_refused(api.post("/v1/jobs", content=chunks), 413, "limit of 100,000,000 bytes")


def test_the_limit_holds_after_decompression(api):
    def post(text):
        return api.post("/v1/jobs", content=gzip.compress(text, 1), headers={"Content-Encoding": "gzip"})

    text = json.dumps(job()).encode()
    assert post(text.ljust(limits.BYTES)).status_code == 202
    assert_refused(post(text.ljust(limits.BYTES + 1)), 413, "unpacked, is larger than the limit")


@pytest.mark.parametrize(
    ("body", "cause"),
    [(b"plain", "not valid gzip"), (gzip.compress(b"{}", mtime=0)[:-4], "not one complete gzip stream")],
    ids=["plain", "cut"],
)
def test_damaged_gzip_is_refused(api, body, cause):
    assert_refused(api.post("/v1/jobs", content=body, headers={"Content-Encoding": "gzip"}), 422, cause)


@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_nesting(api, opening, closing):
    def post(depth):
        return api.post("/v1/jobs", content=opening * depth + "1" + closing * depth)

    assert_refused(post(limits.JSON_DEPTH), 422, "problem is missing")
    for depth in (limits.JSON_DEPTH + 1, 100_000):
        assert_refused(post(depth), 413, "nested deeper than the limit of 32 levels")


def test_too_many_values(api):
    body = "[" + "0," * (limits.JSON_VALUES + 1) + "0]"
    assert_refused(api.post("/v1/jobs", content=body), 413, "limit of 6,000,000 values")


def test_batch_size(api):
    too_many = api.post("/v1/batches", json={"jobs": [job()] * (limits.BATCH_JOBS + 1)})
    assert_refused(too_many, 413, "10,001 jobs are more than a batch's limit of 10,000")
    assert api.get("/v1/batches").json()["items"] == []
    full = api.post("/v1/batches", json={"jobs": [job()] * limits.BATCH_JOBS})
    assert len(full.json()["job_ids"]) == limits.BATCH_JOBS


@pytest.mark.parametrize(("option", "most"), [("time_limit", limits.TIME_LIMIT_SECONDS), ("threads", limits.THREADS)])
def test_options(api, option, most):
    assert api.post("/v1/jobs", json=job(algorithm="search", **{option: most})).status_code == 202
    response = api.post("/v1/jobs", json=job(algorithm="search", **{option: most + 1}))
    assert_refused(response, 422, f"{option} must be less than or equal to {most}")


def test_name_length(api):
    assert api.post("/v1/jobs", json=job(name="n" * limits.NAME_LENGTH)).status_code == 202
    assert_refused(api.post("/v1/jobs", json=job(name="n" * (limits.NAME_LENGTH + 1))), 422, "1 to 200 characters")


@pytest.mark.parametrize("duration", [limits.TIME + 1, 2**63, 10**400, 1e308, float("inf"), float("nan")], ids=range(6))
def test_a_time_that_would_overflow(api, duration):
    response = api.post("/v1/jobs", content=json.dumps(job(duration)))
    assert_refused(response, 422, 'operation "O0": duration must be a number from 0 to 1,000,000,000,000')


def test_times_whose_sum_would_overflow(api):
    assert api.post("/v1/jobs", json=job(limits.TIME - 1, 1)).status_code == 202
    assert_refused(api.post("/v1/jobs", json=job(limits.TIME, 1)), 422, "add up to 1,000,000,000,001")
    assert_refused(api.post("/v1/jobs", json=job(2 * 10**9, 0.000001)), 422, "for times with 6 decimal places")
