"""`mycobot-cgs doctor`, against the emulator."""

import json

import numpy as np
import pytest
import yaml

from mycobot_cgs_planner.cli.main import main
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator

POSE = np.radians([30, -40, 60, 10, 20, -50])
QUERIES = {0x02, 0x07, 0x12, 0x17, 0x20, 0x23, 0x4A, 0x4B, 0xC1}


def examine(emulator, capsys, *flags):
    status = main(["doctor", "--port", emulator.port, "--json", *flags])
    checks = json.loads(capsys.readouterr().out)["checks"]
    return status, {check["name"]: (check["result"], check["message"]) for check in checks}


def test_a_healthy_arm_passes_and_is_sent_only_queries(capsys):
    with Emulator(POSE) as emulator:
        status, checks = examine(emulator, capsys)
    assert status == 0
    assert set(checks) == {"firmware", "power", "reads", "limits", "pose", "kinematics"}
    assert {result for result, _ in checks.values()} == {"ok"}
    assert "7.3" in checks["firmware"][1]
    # The firmware's flange is 3 mm longer than the URDF's.
    assert float(checks["kinematics"][1].split(" mm")[0].split()[-1]) == pytest.approx(3, abs=0.25)
    assert {frame.command for frame in emulator.frames} == QUERIES


def test_a_slow_link_gets_settings_that_can_be_pasted(capsys):
    with Emulator(POSE, Behaviour(acknowledges=False, read_latency=0.1)) as emulator:
        assert main(["doctor", "--port", emulator.port]) == 0
    output = capsys.readouterr().out
    assert "Atom 6.5" in output
    settings = parse_config(yaml.safe_load(output[output.index("driver:") :])).driver
    assert settings.rate <= 7
    assert settings.lag >= 0.19


def test_wrong_lengths_and_a_joint_past_its_limit_are_told(tmp_path, capsys):
    (tmp_path / "arm.yaml").write_text("lengths: {shoulder_height: 0.15656}")
    with Emulator(np.radians([171, 0, 0, 0, 0, 0])) as emulator:
        status, checks = examine(emulator, capsys, "--config", str(tmp_path / "arm.yaml"))
    assert status == 3
    assert (checks["kinematics"][0], checks["pose"][0]) == ("warn", "fail")
    assert "z -25.0" in checks["kinematics"][1]
    assert "move J1 by hand" in checks["pose"][1]
    assert "J1 is past its limit" in checks["firmware"][1]


@pytest.mark.parametrize(
    ("fault", "value", "check"),
    [("powered_off", True, "power"), ("false_angles", [5] * 6, "reads")],
)
def test_an_arm_that_cannot_be_read_fails(capsys, fault, value, check):
    with Emulator() as emulator:
        setattr(emulator.faults, fault, value)
        status, checks = examine(emulator, capsys)
    assert (status, checks[check][0]) == (3, "fail")
    assert "pose" not in checks


def test_a_missing_port_is_status_3(tmp_path, capsys):
    assert main(["doctor", "--port", str(tmp_path / "tty")]) == 3
    assert "does not exist" in capsys.readouterr().err
