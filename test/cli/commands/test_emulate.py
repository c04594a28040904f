"""`mycobot-cgs emulate`."""

import subprocess
import sys
from contextlib import closing

import pytest

from mycobot_cgs_planner.cli.main import main
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.serial_link.link import Link


def test_it_serves_the_printed_port_until_a_signal_and_removes_its_link(tmp_path):
    path = tmp_path / "arm"
    flags = [
        "--link",
        str(path),
        "--start",
        "0.5",
        "0",
        "-1",
        "--no-acks",
        "--read-latency",
        "0.05",
    ]
    command = [sys.executable, "-m", "mycobot_cgs_planner.cli", "emulate", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            with closing(Link(port, 115200, DriverSettings())) as link:
                assert link.connect().angles == pytest.approx([0.5, 0, -1, 0, 0, 0], abs=2e-3)
                assert link.ask(link.cobot.get_system_version) == 6.5
                assert link.read_time >= 0.05
        finally:
            process.terminate()
    assert (port, process.returncode) == (str(path), 0)
    assert not path.is_symlink()


def test_an_existing_file_is_never_replaced_by_the_link(tmp_path, capsys):
    (tmp_path / "notes").write_text("kept")
    assert main(["emulate", "--link", str(tmp_path / "notes")]) == 2
    assert "exists" in capsys.readouterr().err
    assert (tmp_path / "notes").read_text() == "kept"


@pytest.mark.parametrize("flags", [["--read-latency", "nan"], ["--start", "90", "0", "0"]])
def test_bad_values_are_named(flags, capsys):
    assert main(["emulate", *flags]) == 2
    assert flags[0] in capsys.readouterr().err
