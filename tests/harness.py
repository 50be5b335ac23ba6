"""Real processes for tests and benchmarks: the command, a local stack, and single roles."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import psutil
from sqlalchemy import select, update

import ddc
from ddc.stack import valkey
from ddc.stack.ports import LOOPBACK, listen
from ddc_shared.store.database import Database
from ddc_shared.store.tables import JobRow, ProblemRow
from tests import forked

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PRODUCT_A = EXAMPLES / "product-a.json"
DDC = [sys.executable, "-P", "-m", "ddc"]


def product_a(name="product-a"):
    """Its document. `ddc` gives it a makespan of 32, and `acpm` 35."""
    return json.loads(PRODUCT_A.read_text()) | {"name": name}


def wait_until(condition, timeout=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {timeout} s: {condition}")
        time.sleep(0.05)
    return value


def environment(**settings):
    """The test's environment without the developer's own DDC_* settings, and with these: `lease_seconds=3`."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("DDC_")}
    return clean | {f"DDC_{name.upper()}": str(value) for name, value in settings.items()}


def run_ddc(*arguments, cwd=None, **settings):
    """The command in a process of its own. That is a fork, which spares it the imports."""
    return forked.run(list(map(str, arguments)), cwd or Path.cwd(), environment(**settings), timeout=280)


def run_ddc_afresh(*arguments, cwd=None, **settings):
    """In a new Python, for when its start matters."""
    command = [*DDC, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment(**settings), capture_output=True, text=True, timeout=280)


def free_port():
    with listen(LOOPBACK, 0) as probe:
        return probe.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def family(pid):
    """A process and all its descendants."""
    with suppress(psutil.NoSuchProcess):
        return [process := psutil.Process(pid), *process.children(recursive=True)]
    return []


def send(processes, number=signal.SIGKILL):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Process:
    """A `ddc` command in the background, with its output in `log`."""

    def __init__(self, log, *arguments, **settings):
        self.log = Path(log)
        with self.log.open("ab") as output:
            self.popen = subprocess.Popen(
                [*DDC, *map(str, arguments)],
                cwd=self.log.parent,
                env=environment(**settings),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid = self.popen.pid

    def output(self):
        return self.log.read_text()

    def wait_until(self, condition, timeout=280):
        def ready():
            assert self.popen.poll() is None, self.output()
            return condition()

        return wait_until(ready, timeout)

    def stop(self):
        if self.popen.poll() is None:
            everyone = family(self.pid)
            send(everyone, signal.SIGCONT)
            self.popen.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.popen.wait(30)
            send(everyone)
        return self.popen.wait()


class Stack:
    """`ddc up` on free ports. As a context manager, it is started and stopped."""

    def __init__(self, folder, *flags, workers=2, **settings):
        self.data = Path(folder) / "data"
        self.flags, self.settings = ["--workers", workers, *flags], settings
        self.ports = {"--port": 0, "--flower-port": 0}
        self.supervisor = self.client = None

    def start(self):
        """Started again, it keeps its addresses."""
        earlier = self.file()
        ports = [word for pair in self.ports.items() for word in pair]
        self.supervisor = Process(
            self.data.with_name("up.log"), "up", "--data", self.data, *ports, *self.flags, **self.settings
        )
        info = self.supervisor.wait_until(lambda: (now := self.file()) != earlier and now)
        self.url, self.flower_url, self.redis_url = info["url"], info["flower_url"], info["redis_url"]
        self.ports = {"--port": self.url.rpartition(":")[2], "--flower-port": self.flower_url.rpartition(":")[2]}
        self.client = self.client or ddc.Client(self.url, self.settings.get("api_token"))
        return self

    def file(self):
        with suppress(FileNotFoundError):
            return json.loads((self.data / "stack.json").read_text())
        return None

    def pid(self, role):
        return self.file()["pids"][role]

    def log(self, role):
        return (self.data / "logs" / f"{role}.log").read_text()

    @contextmanager
    def paused(self):
        """Jobs submitted in the block stay queued until it ends."""
        worker = psutil.Process(self.pid("worker"))
        worker.suspend()
        try:
            wait_until(lambda: worker.status() == psutil.STATUS_STOPPED)
            yield
        finally:
            worker.resume()

    def failed_job(self):
        """A job whose stored problem was damaged while it was queued."""
        with self.paused(), closing(Database(f"sqlite:///{self.data / 'ddc.sqlite3'}")) as database:
            job = self.client.submit(product_a(f"damaged-{uuid4().hex[:8]}"), algorithm="ddc")
            digest = select(JobRow.problem_digest).where(JobRow.id == job.id).scalar_subquery()
            with database.writing() as connection:
                connection.execute(update(ProblemRow).where(ProblemRow.digest == digest).values(data=b"damaged"))
        return self.client.wait(job.id, timeout=90)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.supervisor.stop()
            raise

    def __exit__(self, *_exception):
        self.supervisor.stop()
        self.client.close()


class Redis:
    """A Redis server of the test's own, which nothing restarts. `flags` go on its command line."""

    def __init__(self, folder, *flags):
        (Path(folder) / "logs").mkdir(parents=True, exist_ok=True)
        self.service, self.url = valkey.valkey(Path(folder))
        self.service.command += map(str, flags)

    def start(self):
        self.service.start()
        wait_until(self.service.probe)
        return self

    def kill(self):
        if self.service.process:
            os.kill(self.service.pid, signal.SIGKILL)
            self.service.stop()

    __enter__ = start

    def __exit__(self, *_exception):
        self.kill()
