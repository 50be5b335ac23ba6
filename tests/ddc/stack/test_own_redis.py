"""A Redis that the operator brings: over TLS, with an awkward password, on a machine with other Celery programs."""

import asyncio
import subprocess
from types import SimpleNamespace
from urllib.parse import quote

import httpx
import pytest
from flower.utils.broker import Broker as FlowerBroker

from ddc_shared.errors import InputError
from ddc_shared.service.queue import BROKER_ERRORS, QUEUE, celery_app
from ddc_shared.service.redis_address import RedisAddress
from ddc_shared.service.redis_client import redis_answers, redis_client
from tests.harness import Redis, Stack, free_port, product_a, run_ddc_afresh, wait_until

PASSWORD = "s3cret/#?@;[:+"


def certify(folder, name, *details):
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    subprocess.run([*command, *files, *details], cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """Its certificate is for 127.0.0.1 alone, from a private authority."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    certify(folder, "authority", "-addext", "keyUsage=keyCertSign")
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    certify(folder, "server", "-CA", "authority.pem", "-CAkey", "authority.key", *extensions)
    files = ["--tls-cert-file", folder / "server.pem", "--tls-key-file", folder / "server.key"]
    user = ["--user", "planner", "on", f">{PASSWORD}", "~*", "&*", "+@all"]
    server = Redis(folder, "--tls-port", port, "--tls-auth-clients", "no", *files, *user)
    with server:
        yield SimpleNamespace(
            url=f"rediss://planner:{PASSWORD}@127.0.0.1:{port}",
            trust=f"ssl_ca_certs={quote(str(folder / 'authority.pem'))}",
            key=quote(str(folder / "server.key")),
            plain_url=server.url,
        )


def through_redis_py(url):
    with redis_client(RedisAddress.parse(url)) as client:
        client.ping()


def through_kombu(url):
    with celery_app(url) as app, app.connection() as connection:
        connection.ensure_connection(max_retries=0)


def through_flower(url):
    with celery_app(url) as app, app.connection() as connection:
        broker = FlowerBroker(connection.as_uri(include_password=True), broker_use_ssl=app.conf.broker_use_ssl)
    asyncio.run(broker.queues([QUEUE]))


@pytest.mark.parametrize("connect", [through_redis_py, through_kombu, through_flower])
def test_every_library_verifies_the_certificate_and_the_host_name(tls, connect):
    other_name = tls.url.replace("127.0.0.1", "localhost")
    connect(f"{tls.url}?{tls.trust}")
    with pytest.raises(BROKER_ERRORS, match="certificate verify failed"):
        connect(tls.url)
    with pytest.raises(BROKER_ERRORS, match="Hostname mismatch"):
        connect(f"{other_name}?{tls.trust}")
    connect(f"{other_name}?{tls.trust}&ssl_check_hostname=false")
    connect(f"{tls.url}?ssl_cert_reqs=none")


def test_a_refusal_gives_its_cause(tls):
    port = RedisAddress.parse(tls.plain_url).port
    for url, words in {
        tls.url: "certificate that cannot be trusted",
        f"{tls.url.replace('127.0.0.1', 'localhost')}?{tls.trust}": "not valid for 'localhost'",
        f"{tls.url}?ssl_ca_certs={tls.key}": "check the port and the ssl_ options",
        f"{tls.url}?ssl_ciphers=unknown": "No cipher can be selected",
        f"{tls.url}/99?{tls.trust}": "has no database 99",
        f"redis://:s3cret@127.0.0.1:{port}": "refuses the user name or password",
        f"redis://127.0.0.1:{port}": "needs a password",
    }.items():
        with pytest.raises(InputError, match=words) as refusal:
            redis_answers(url)
        assert "s3cret" not in str(refusal.value)


def test_a_redis_that_is_away_is_no_refusal(tmp_path):
    url = f"rediss://:s3cret@127.0.0.1:{free_port()}"
    assert redis_answers(url) is False
    done = run_ddc_afresh("up", "--port", 0, "--flower-port", 0, cwd=tmp_path, redis_url=url)
    assert (done.returncode, "does not answer" in done.stderr, "s3cret" in done.stderr) == (1, True, False)


@pytest.mark.parametrize("command", ["up --port 0 --flower-port 0", "api --port 0", "worker", "flower --port 0"])
def test_no_server_starts_with_a_wrong_password(tls, tmp_path, command):
    url = f"{tls.url.replace('s3cret', 'wrong')}?{tls.trust}"
    done = run_ddc_afresh(*command.split(), cwd=tmp_path, redis_url=url)
    message = f"error: DDC_REDIS_URL: the Redis at {RedisAddress.parse(url)} refuses the user name or password\n"
    assert (done.returncode, done.stderr) == (2, message)


def test_a_job_runs_there_whatever_the_environment_tells_celery(tls, redis, tmp_path, monkeypatch):
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", redis.url)
    for name in ("CELERY_CONFIG_MODULE", "CELERY_LOADER", "DJANGO_SETTINGS_MODULE", "FLOWER_URL_PREFIX", "FLOWER_CONF"):
        monkeypatch.setenv(name, "of_another_program")
    monkeypatch.setenv("FORKED_BY_MULTIPROCESSING", "1")
    url = f"{tls.url}?db=3&socket_timeout=3&{tls.trust}"
    with (
        Stack(tmp_path, workers=1, redis_url=url) as stack,
        httpx.Client(base_url=stack.flower_url, timeout=60, trust_env=False) as flower,
    ):
        wait_until(lambda: flower.get("/api/workers", params={"refresh": 1}).json())
        job = stack.client.wait(stack.client.submit(product_a(), algorithm="ddc").id, 90)
        assert job.makespan == 32
        wait_until(lambda: flower.get(f"/api/task/info/{job.task_id}").is_success)
        pages = [flower.get(path).raise_for_status().text for path in ("/api/workers", "/api/queues/length", "/broker")]
        wait_until(lambda: "Ready" in stack.supervisor.output())
        assert "s3cret" not in "".join(
            [*pages, stack.supervisor.output(), *map(stack.log, ("api", "worker", "flower"))]
        )
    with redis_client(RedisAddress.parse(url)) as ours, redis_client(RedisAddress.parse(redis.url)) as other:
        assert (list(ours.info("keyspace")), other.dbsize()) == (["db3"], 0)
