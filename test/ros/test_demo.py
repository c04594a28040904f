import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import support.ros  # noqa: F401
from support.waiting import PATIENCE

DEMO = Path(__file__).parents[2] / "scripts" / "demo.py"


@contextmanager
def demo():
    """The demo, in a process group of its own, which must be empty once it has exited."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, DEMO], start_new_session=True, **output) as process:
        try:
            yield process
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_the_demo_runs_a_path_and_leaves_no_process():
    with demo() as process:
        output, _ = process.communicate(timeout=2 * PATIENCE)
    assert process.returncode == 0, output
    assert "firmware emulator" in output
    assert "moving" in output
    assert 0 < float(re.search(r"Final error: +([\d.]+) mm", output)[1]) < 10


def test_a_demo_that_is_ended_early_leaves_no_process():
    with demo() as process:
        assert any("approaching" in line for line in process.stdout)
        process.terminate()
        output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + signal.SIGTERM
    assert "Traceback" not in output
