import signal
import stat

import psutil
import pytest

from ddc.stack.ports import LOOPBACK, listen
from tests.harness import Stack, family, is_alive, product_a, run_ddc, wait_until


def test_the_stack_file_is_private_and_names_every_address_and_process(stack):
    info = stack.file()
    assert stat.S_IMODE((stack.data / "stack.json").stat().st_mode) == 0o600
    assert set(info) == {"url", "flower_url", "redis_url", "pids"}
    assert set(info["pids"]) == {"api", "worker", "redis", "flower"}
    assert set(info["pids"].values()) == {child.pid for child in psutil.Process(stack.supervisor.pid).children()}


def test_up_prints_the_addresses_but_not_the_password(stack):
    wait_until(lambda: "Ready" in stack.supervisor.output())
    password, _, redis = stack.redis_url.removeprefix("redis://:").partition("@")
    output = stack.supervisor.output()
    assert [address for address in (stack.url, stack.flower_url, redis) if address not in output] == []
    assert password not in output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_leaves_no_process_behind(tmp_path, number):
    with Stack(tmp_path, workers=1) as stack:
        assert stack.client.wait(stack.client.submit(product_a(), algorithm="ddc").id).makespan == 32
        everyone = family(stack.supervisor.pid)
        stack.supervisor.popen.send_signal(number)
        assert stack.supervisor.popen.wait(60) == 0
        assert [process for process in everyone if is_alive(process)] == []
        assert stack.file() is None
        assert "Traceback" not in stack.supervisor.output() + "".join(map(stack.log, ("api", "worker", "flower")))


@pytest.mark.parametrize(("flag", "other"), [("--port", "--flower-port"), ("--flower-port", "--port")])
def test_a_taken_port_gets_a_plain_message(tmp_path, flag, other):
    with listen(LOOPBACK, 0) as taken:
        port = taken.getsockname()[1]
        done = run_ddc("up", flag, port, other, 0, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == f"error: port {port} is already in use: choose another with {flag} (0 picks a free one)\n"


def test_a_second_up_is_refused_and_leaves_the_first_alone(stack, http):
    before = stack.file()
    done = run_ddc("up", "--data", stack.data, "--port", 0, "--flower-port", 0)
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: a stack is already running on {stack.data}, at {stack.url}")
    assert stack.file() == before
    assert http.get("/readyz").json()["status"] == "ok"
