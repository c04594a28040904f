"""`mycobot-cgs doctor`, against the emulator."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from mycobot_cgs_planner.cli.main import main
from mycobot_cgs_planner.config import load_config, parse_config
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from mycobot_cgs_planner.robot.firmware_lengths import matching_lengths
from support import oracle
from support.cases import outside_file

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


@pytest.mark.parametrize(("variant", "table"), [("m5", 0), ("pi", -0.007)])
def test_the_printed_configuration_matches_get_coords(tmp_path, capsys, variant, table):
    (config := tmp_path / "arm.yaml").write_text(f"variant: {variant}\n")
    with Emulator(POSE) as emulator:
        main(["doctor", "--port", emulator.port, "--config", str(config)])
        printed = capsys.readouterr().out.partition("firmware:\n\n")[2].partition("\n\n")[0]
        config.write_text(config.read_text() + printed)
        main(["doctor", "--port", emulator.port, "--config", str(config), "--json"])
    assert json.loads(capsys.readouterr().out)["matching"] == {}
    arm = load_config(config).arm
    assert (arm.lengths.flange, arm.lengths.shoulder_height) == (0.0486, 0.13156)
    assert arm.scene.table_height == pytest.approx(table)


def test_one_pose_of_a_real_arm_gives_lengths_that_match_its_others():
    pairs, arm = json.loads(outside_file("logged-poses.json").read_text()), load_config().arm
    angles = np.radians([pair["angles_deg"] for pair in pairs])
    flanges = np.array([pair["coords"][:3] for pair in pairs]) / 1000
    for pose, flange in zip(angles, flanges, strict=True):
        matched = replace(arm, lengths=matching_lengths(arm, pose, flange))
        assert np.linalg.norm(oracle.tool_points(matched, angles) - flanges, axis=1).max() < 6e-4
