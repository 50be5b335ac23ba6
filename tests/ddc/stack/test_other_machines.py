"""Machines unlike the developer's: other defaults, other variables, and older servers."""

import json
import re
import socket
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress

import pytest

from ddc.stack.ports import LOOPBACK
from ddc_shared.errors import InputError
from ddc_shared.service.redis_address import RedisAddress
from ddc_shared.service.redis_client import redis_answers
from tests.harness import DDC, PRODUCT_A, Process, Redis, Stack, environment, product_a, run_ddc_afresh, wait_until

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
VERSION = re.compile(rb"(?:(?<=redis_version:)|(?<=version\r\n\$\d\r\n))[\d.]+")


def start_every_python_with(code, tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))


def test_jobs_run_where_processes_are_spawned_and_the_variables_are_unusual(tmp_path, postgresql_url, monkeypatch):
    """Five slots on PostgreSQL share their connections through a socket."""
    start_every_python_with("import billiard; billiard.set_start_method('spawn')", tmp_path, monkeypatch)
    (long := tmp_path / ("long" * 40)).mkdir()
    for name, value in (ASCII_LOCALE | {"TMPDIR": str(long), "NUMBA_DISABLE_JIT": "1"}).items():
        monkeypatch.setenv(name, value)
    with Stack(tmp_path, workers=5, database_url=postgresql_url, api_token="secret") as stack:
        assert stack.client.wait(stack.client.submit(product_a("pièce"), algorithm="ddc").id, 90).makespan == 32
        assert "opens its own" not in stack.log("worker")
        assert stack.log("worker").count("NUMBA_DISABLE_JIT is ignored") == 1
        assert re.search("anyone on this machine.*DDC_FLOWER_LOGIN", stack.supervisor.output())


@pytest.mark.parametrize(
    ("variables", "shown"), [(ASCII_LOCALE, "pièce 水泵"), ({"PYTHONIOENCODING": "ascii"}, r"pi\xe8ce \u6c34\u6cf5")]
)
def test_an_accent_in_a_name_or_a_path_needs_no_utf8_locale(tmp_path, variables, shown):
    (tmp_path / "pièce.json").write_text(json.dumps(product_a("pièce 水泵")))
    command = [*DDC, "solve", "pièce.json", "--algorithm", "ddc", "-o", "résultat.json"]
    done = subprocess.run(command, cwd=tmp_path, env=environment() | variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert f"{shown} by ddc: makespan 32" in done.stdout + done.stderr
    assert json.loads((tmp_path / "résultat.json").read_bytes())["makespan"] == 32


@pytest.mark.parametrize("command", ["up --port 0 --flower-port 0", f"run {PRODUCT_A}", "api --port 0", "worker"])
def test_no_server_starts_on_an_sqlite_without_returning(tmp_path, redis, monkeypatch, command):
    old = "import sqlite3; sqlite3.sqlite_version, sqlite3.sqlite_version_info = '3.34.1', (3, 34, 1)"
    start_every_python_with(old, tmp_path, monkeypatch)
    given = {} if command.startswith("run") else {"database_url": f"sqlite:///{tmp_path}/given.sqlite3"}
    done = run_ddc_afresh(*command.split(), cwd=tmp_path, redis_url=redis.url, **given)
    assert done.returncode == 1
    assert re.search(r"^error: this Python has SQLite 3.34.1, and jobs need 3.35.*PostgreSQL", done.stderr, re.M)
    assert not list(tmp_path.rglob("*.sqlite3"))


@contextmanager
def claiming(version, redis):
    """The URL of a relay to a real server, in whose answers the version is another of the same length."""
    address = RedisAddress.parse(redis.url)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection((LOOPBACK, address.port)) as server:
                threading.Thread(target=self.forward, args=(server,), daemon=True).start()
                while data := server.recv(2**16):
                    self.request.sendall(re.sub(VERSION, self.claimed, data))

        def claimed(self, real):
            return f"{version}.".encode().ljust(len(real[0]), b"0")

        def forward(self, server):
            with suppress(OSError):
                while data := self.request.recv(2**16):
                    server.sendall(data)
                server.shutdown(socket.SHUT_RDWR)

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield redis.url.replace(f":{address.port}/", f":{relay.server_address[1]}/")
        finally:
            relay.shutdown()


def test_a_given_redis_must_be_6_2_or_later(tmp_path, redis):
    with claiming("6.2", redis) as url:
        assert redis_answers(url)
    with claiming("6.0", redis) as url:
        done = run_ddc_afresh("up", "--port", 0, "--flower-port", 0, cwd=tmp_path, redis_url=url)
    assert done.returncode == 2
    assert re.match(r"error: DDC_REDIS_URL: .* has version 6.0.0+, and is too old: install Redis 6.2", done.stderr)


def test_a_worker_that_has_waited_for_its_redis_checks_it_too(tmp_path, redis):
    redis.kill()
    with claiming("6.0", redis) as url:
        worker = Process(tmp_path / "worker.log", "worker", redis_url=url)
        try:
            worker.wait_until(lambda: "waits for it" in worker.output())
            redis.start()
            assert wait_until(worker.popen.poll) == 2
        finally:
            worker.stop()
    assert "is too old" in worker.output()


def test_the_version_is_also_found_where_info_is_forbidden(tmp_path):
    with Redis(tmp_path, "--rename-command", "INFO", "") as hosted, claiming("6.0", hosted) as url:
        assert redis_answers(hosted.url)
        with pytest.raises(InputError, match="is too old"):
            redis_answers(url)
