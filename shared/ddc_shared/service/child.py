"""A child process, for work that may hang, crash or exhaust memory, and should then cost only itself."""

import ctypes
import gc
import os
import pickle
import select
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from io import BufferedWriter, FileIO
from typing import Any, NoReturn

import psutil

_SET_SIGNAL_AT_PARENTS_DEATH = 1


class Line:
    """Carries pickled messages both ways. It raises `EOFError` or `OSError` once the other end has gone."""

    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = FileIO(incoming), BufferedWriter(FileIO(outgoing, "w"))

    def send(self, message: object) -> None:
        data = pickle.dumps(message)
        self._outgoing.writelines([len(data).to_bytes(8), data])
        self._outgoing.flush()

    def receive(self) -> Any:
        return pickle.loads(self._read(int.from_bytes(self._read(8))))

    def _read(self, size: int) -> bytearray:
        rest = memoryview(data := bytearray(size))
        while rest:
            if not (count := self._incoming.readinto(rest)):
                raise EOFError
            rest = rest[count:]
        return data

    def ask(self, question: object) -> Any:
        self.send(question)
        return self.receive()

    def has_message(self, seconds: float = 0) -> bool:
        poll = select.poll()
        poll.register(self._incoming, select.POLLIN)
        return bool(poll.poll(1000 * seconds))

    def close(self) -> None:
        with suppress(OSError), self._incoming:
            self._outgoing.close()


class Child:
    """Runs `serve` with the other end of `line`: in a fork, which need not import anything, or in a new Python."""

    def __init__(self, serve: Callable[[Line], object], *, fork: bool = False) -> None:
        (questions, asking), (answers, answering) = os.pipe(), os.pipe()
        self.line = Line(answers, asking)
        try:
            if fork:
                for stream in (sys.stdout, sys.stderr):
                    stream.flush()
                if not (pid := os.fork()):
                    self.line.close()
                    _run(serve, Line(questions, answering))
                self.process = psutil.Process(pid)
            else:
                command = [sys.executable, "-P", "-c", f"from {__name__} import _main; _main()"]
                environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread's buffers count against a cap
                self.process = psutil.Popen(command, stdin=questions, stdout=answering, env=environment)
                self.line.send(serve)
        finally:
            os.close(questions)
            os.close(answering)

    def megabytes(self) -> float:
        """0 once it has ended."""
        with suppress(psutil.Error):
            return self.process.memory_info().rss / 2**20
        return 0

    def end(self, patience: float = 0) -> int:
        """With any group that it leads. It may unwind for `patience` seconds. Returns its exit code, or -signal."""
        with suppress(psutil.Error):
            if patience:
                self.process.terminate()
                self.process.wait(patience)
            elif hasattr(os, "killpg"):
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self.process.pid, signal.SIGKILL)
        with suppress(psutil.Error):
            if hasattr(signal, "SIGKILL"):
                self.process.kill()
            else:  # on Windows, this ends it at once
                self.process.terminate()
        code = self.process.wait()
        self.line.close()
        return int(code or 0)


def end_with_parent(number: int) -> None:
    """By this signal. Linux sends it even to a process that is stuck, as soon as the thread that made it ends."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), number)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_SIGNAL_AT_PARENTS_DEATH, number)
    else:
        threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def _main() -> None:
    _run(lambda line: line.receive()(line), Line(os.dup(0), os.dup(1)))


def _run(serve: Callable[[Line], object], line: Line) -> NoReturn:
    try:
        os.dup2(2, 1)  # what it prints must mix neither with its answers nor with a command's JSON
        gc.freeze()  # collections then skip, and so do not copy, all that is loaded by now
        with suppress(EOFError, BrokenPipeError):
            serve(line)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
