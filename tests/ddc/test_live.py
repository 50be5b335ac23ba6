import os
import pty
import signal
import subprocess

import ddc
from tests.harness import DDC, environment


def test_a_terminal_shows_the_best_so_far_and_ctrl_c_keeps_it(tmp_path):
    problem = ddc.generate(300, shape="routed")
    ddc.write(problem, tmp_path / "tree.json")
    terminal, its_end = pty.openpty()
    command = [*DDC, "solve", "tree.json", "--time-limit", "3600", "-o", "best.json"]
    env = environment() | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, stderr=its_end) as process:
        os.close(its_end)
        shown = b""
        while b"Ctrl-C keeps it" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert b"by search: makespan" in process.communicate()[0]
    os.close(terminal)
    assert process.returncode == 0
    assert ddc.check(problem, ddc.read_schedule(tmp_path / "best.json")) == []
