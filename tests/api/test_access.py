import pickle
import stat
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from redis import AuthenticationError, Redis

import ddc
from ddc.stack.ports import LOOPBACK, listen
from ddc_shared.service.queue import TASK, celery_app
from tests.harness import Stack, family, product_a, run_ddc_afresh, wait_until

TOKEN = "the-token"
LOGIN = ("planner", "pass:word")
JOB = {"problem": product_a(), "algorithm": "ddc"}
FOREIGN = [
    ({"Host": "other.example"}, "Host"),
    ({"Host": "127.0.0.1.other.example"}, "Host"),
    ({"Origin": "https://other.example"}, "Origin"),
    ({"Origin": "http://127.0.0.1:1"}, "Origin"),
    ({"Origin": "null"}, "Origin"),
]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("guarded"), workers=1, api_token=TOKEN, flower_login=":".join(LOGIN)) as stack:
        yield stack


@pytest.fixture(scope="module")
def web():
    with httpx.Client(timeout=60, trust_env=False) as client:
        yield client


@pytest.mark.parametrize(
    "header", [None, "Bearer", "Bearer wrong", f"Bearer {TOKEN}x", f"Basic {TOKEN}", b"Bearer \xff"]
)
def test_a_missing_or_wrong_token_is_refused(guarded, web, header):
    response = web.post(f"{guarded.url}/v1/jobs", json=JOB, headers={"Authorization": header} if header else {})
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert "DDC_API_TOKEN" in response.json()["detail"]


def test_only_the_probes_and_the_description_need_no_token(guarded, web):
    paths = web.get(f"{guarded.url}/openapi.json").json()["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods]
    let_in = {path for method, path in routes if web.request(method, guarded.url + path).status_code != 401}
    assert let_in == {"/healthz", "/readyz"}


def test_the_token_lets_a_client_in_under_any_host_name(guarded, web):
    headers = {"Authorization": f"Bearer {TOKEN}", "Host": "scheduler.example"}
    job = web.post(f"{guarded.url}/v1/jobs", json=JOB, headers=headers).json()
    assert guarded.client.wait(job["id"]).makespan == 32
    with ddc.Client(guarded.url, "wrong") as stranger, pytest.raises(ddc.DdcError, match="needs its DDC_API_TOKEN"):
        stranger.job(job["id"])


@pytest.mark.parametrize(("headers", "cause"), FOREIGN)
def test_without_a_token_other_sites_are_refused(stack, web, headers, cause):
    for response in (
        web.post(f"{stack.url}/v1/jobs", json=JOB, headers=headers),
        web.get(f"{stack.flower_url}/api/tasks", headers=headers),
        web.get(f"{stack.flower_url}/metrics", headers=headers),
    ):
        assert response.status_code == 403
        assert f"{cause} header" in response.text


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost", "[::1]"])
def test_without_a_token_the_servers_own_pages_are_let_in(stack, web, name):
    for url in (f"{stack.url}/v1/jobs", f"{stack.flower_url}/api/tasks"):
        host = f"{name}:{urlsplit(url).port}"
        assert web.get(url, headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


@pytest.mark.parametrize("path", ["/", "/tasks", "/api/tasks", "/metrics"])
def test_flower_needs_its_own_login(guarded, web, path):
    url = guarded.flower_url + path
    assert web.get(url).headers["WWW-Authenticate"].startswith("Basic")
    assert web.get(url).status_code == 401
    assert web.get(url, auth=(LOGIN[0], "wrong")).status_code == 401
    assert web.get(url, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 401
    assert web.get(url, auth=LOGIN).status_code == 200


def test_flowers_login_does_not_let_other_sites_in(guarded, web):
    """A browser that has logged in adds the login to the requests of any page."""
    url = f"{guarded.flower_url}/api/tasks"
    assert web.get(url, auth=LOGIN, headers={"Origin": "https://other.example"}).status_code == 403
    own = {"Host": "flower.example", "Origin": "https://flower.example"}
    assert web.get(url, auth=LOGIN, headers=own).status_code == 200


@pytest.mark.parametrize(
    ("command", "settings", "needed"),
    [
        ("api", {}, "DDC_API_TOKEN"),
        ("flower", {"api_token": TOKEN}, "DDC_FLOWER_LOGIN"),
        ("up", {"flower_login": "a:b"}, "DDC_API_TOKEN"),
        ("up", {"api_token": TOKEN}, "DDC_FLOWER_LOGIN"),
    ],
)
def test_listening_beyond_loopback_needs_a_secret(tmp_path, command, settings, needed):
    with listen(LOOPBACK, 0) as taken:  # so that even a broken guard opens no port
        result = run_ddc_afresh(
            command, "--host", "0.0.0.0", "--port", taken.getsockname()[1], cwd=tmp_path, **settings
        )
    assert result.returncode == 2
    assert f"set {needed}" in " ".join(result.stderr.split())


def test_by_default_everything_listens_on_loopback(stack):
    sockets = [each for process in family(stack.supervisor.pid) for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {LOOPBACK}


@pytest.mark.parametrize("password", [None, "wrong"])
def test_valkey_refuses_a_client_without_its_password(stack, password):
    port = urlsplit(stack.redis_url).port
    with Redis(LOOPBACK, port, password=password, retry=None) as client, pytest.raises(AuthenticationError):
        client.ping()


def test_valkeys_password_is_random_and_private(stack, guarded):
    password = urlsplit(stack.redis_url).password
    assert password != urlsplit(guarded.redis_url).password
    assert not any(password in " ".join(process.cmdline()) for process in family(stack.supervisor.pid))
    assert password not in stack.supervisor.output()
    for file in ("stack.json", "valkey/valkey.conf"):
        assert stat.S_IMODE((stack.data / file).stat().st_mode) == 0o600


class Touches:
    """Unpickling it creates a file."""

    def __init__(self, file):
        self.file = file

    def __reduce__(self):
        return Path.touch, (self.file,)


def test_a_pickled_message_is_not_run(guarded, tmp_path):
    pickle.loads(pickle.dumps(Touches(tmp_path / "control")))
    assert (tmp_path / "control").exists()
    with celery_app(guarded.redis_url) as app:
        app.send_task(TASK, kwargs={"job": Touches(tmp_path / "run")}, serializer="pickle")
    wait_until(lambda: "Refusing to deserialize" in guarded.log("worker"))
    assert guarded.client.wait(guarded.client.submit(product_a(), algorithm="ddc").id).status == "succeeded"
    assert not (tmp_path / "run").exists()
