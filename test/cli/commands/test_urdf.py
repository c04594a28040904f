import subprocess
import sys
from xml.etree.ElementTree import fromstring

from support.cli import ROOT, cli, write


def test_it_prints_only_the_configured_arm_in_any_locale_and_loads_no_ros(tmp_path):
    config = tmp_path / "arm.yaml"
    config.write_text("base_frame: bänk\ntool: {kind: gripper, offset: [0, 0, 0.1]}", "utf-8")
    script = (
        "import sys; from mycobot_cgs_planner.cli.main import main; "
        "sys.stdout.reconfigure(encoding='ascii'); status = main(); "
        "assert not {'rclpy', 'mycobot_cgs_planner.ros'} & set(sys.modules); sys.exit(status)"
    )
    command = [sys.executable, "-c", script, "urdf", "--config", config]
    robot = fromstring(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert robot.find("link").get("name") == "bänk"
    assert robot.find("joint[@name='flange_to_tool_point']/origin").get("xyz") == "0.0 0.0 0.1"
    assert robot.find("joint[@name='gripper_controller']").get("type") == "revolute"


def test_it_takes_a_model():
    joints = fromstring(cli("urdf", "--model", "paper").out).findall("joint")
    assert [joint.get("type") for joint in joints].count("continuous") == 3


def test_a_bad_configuration_prints_no_description(tmp_path):
    result = cli("urdf", "--config", write(tmp_path / "arm.yaml", "tool: {kind: claw}"))
    assert (result.status, result.out) == (2, "")
    assert "tool.kind" in result.err
