"""Connections that are cut, runs that are interrupted, and files that are bad."""

import re
import select
import signal
import socket
import threading
from contextlib import contextmanager
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

import pytest

import ddc
from ddc.stack.ports import LOOPBACK
from tests.faults.steps import assert_each_ran_once, running_search
from tests.harness import Process, product_a, run_ddc


@contextmanager
def cutting_relay(url, cuts):
    """Passes every request on to `url`, but hangs up in place of the first answers. Yields its URL and those."""
    dropped = []

    class Relay(BaseRequestHandler):
        def handle(self):
            with socket.create_connection((LOOPBACK, urlsplit(url).port)) as server:
                other_end = {self.request: server, server: self.request}
                while data := (source := select.select(other_end, [], [])[0][0]).recv(65536):
                    if source is server and len(dropped) < cuts:
                        dropped.append(data)
                        return
                    other_end[source].sendall(data)

    with ThreadingTCPServer((LOOPBACK, 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=(0.05,)).start()
        try:
            yield f"http://{LOOPBACK}:{relay.server_address[1]}", dropped
        finally:
            relay.shutdown()


def ids_named(stack, name):
    return [job.id for job in stack.client.jobs() if job.name == name]


@pytest.mark.parametrize("kind", ["job", "batch"])
def test_a_connection_cut_after_the_request_was_accepted_makes_no_duplicate(stack, kind):
    problem = product_a(f"cut-{kind}")
    with cutting_relay(stack.url, cuts=2) as (url, dropped), ddc.Client(url) as client:
        if kind == "job":
            job_ids = [client.submit(problem, algorithm="ddc").id]
        else:
            job_ids = client.submit_batch([problem] * 3, algorithm="ddc").job_ids
    assert [answer.split()[1] for answer in dropped] == [b"202", b"202"]
    assert ids_named(stack, problem["name"]) == job_ids[::-1]
    assert_each_ran_once(stack, job_ids)


def test_the_same_key_with_another_body_is_refused(stack):
    first = stack.client.submit(product_a("keyed"), algorithm="ddc", key="once")
    with pytest.raises(ddc.ConflictError, match="already used for a different request"):
        stack.client.submit(product_a("keyed"), algorithm="acpm", key="once")
    assert ids_named(stack, "keyed") == [first.id]


def write_problems(folder, name, count):
    for number in range(count):
        ddc.write(ddc.Problem.parse(product_a(name)), folder / f"{number:03}.json")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_an_interrupted_run_picks_its_batch_up_again(stack, tmp_path, number):
    write_problems(tmp_path / "inbox", number.name, 3)
    command = ("run", "inbox", "-a", "ddc", "--format", "json", "--data", stack.data)
    blocker, first = running_search(stack), Process(tmp_path / "run.log", *command)
    try:
        batch_id = first.wait_until(lambda: re.search(r"Batch (\S+)\n", first.output()))[1]
        first.popen.send_signal(number)
        assert first.popen.wait(60) != 0
    finally:
        first.stop()
    stack.client.cancel(blocker.id)
    second = run_ddc(*command, cwd=tmp_path)
    assert second.returncode == 0, second.stderr
    assert f"Batch {batch_id}" in second.stderr
    assert len(ids_named(stack, number.name)) == 3
    written = sorted(file.name for file in (tmp_path / "results").iterdir())
    assert written == ["000.json", "001.json", "002.json", "summary.csv", "summary.xlsx"]


def test_one_bad_file_among_500_is_reported_and_the_others_run(stack, tmp_path):
    write_problems(tmp_path / "inbox", "many", 500)
    (tmp_path / "inbox" / "250.json").write_text('{"operations": [{"id": "P", "machine": "Mill"}]}')
    done = run_ddc("run", "inbox", "-a", "ddc", "--format", "json", "--data", stack.data, cwd=tmp_path)
    assert done.returncode == 1
    assert re.search(r'250\.json.*operation "P": duration is missing', done.stderr)
    makespans = {file.stem: ddc.read_schedule(file).makespan for file in (tmp_path / "results").glob("*.json")}
    assert makespans == {f"{number:03}": 32 for number in range(500) if number != 250}
