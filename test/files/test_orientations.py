"""Orientations in waypoint files, and what the command line does with them."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.scene.arm_model import preset
from support import pose_oracle
from support.cases import INPUTS, STORED_PLANS
from support.cli import EXAMPLES, cli, write

TILTED = Rotation.from_euler("xyz", [170, 10, -80], degrees=True)
QX, QY, QZ, QW = TILTED.as_quat().tolist()
ROLL, PITCH, YAW = np.radians([170, 10, -80]).tolist()
PEN = [EXAMPLES / "house.csv", "--config", EXAMPLES / "pen.yaml", "--shape", "lines"]


def tool_of(result):
    assert result.status == 0, result.err
    path = result.json["path"]
    return pose_oracle.poses_of(preset("mycobot280"), np.hstack([path["angles"], path["wrist"]]))[1]


def planned(tmp_path, text, *flags):
    return cli("plan", write(tmp_path / "poses", text), "--json", *flags)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,z,rx,ry,rz\n0.18,0,0.12,170,10,-80",
        "RZ (°);X (mm);Y (mm);Z (mm);RX (°);RY (°)\n-80,0;180;0;120;170;10",
        "x y z rx ry rz\n0.18 0 0.12 170° 10deg -80",
        f"x,y,z,rx_rad,ry_rad,rz_rad\n0.18,0,0.12,{ROLL},{PITCH},{YAW}",
        f"x,y,z,roll,pitch,yaw\n0.18,0,0.12,{ROLL},{PITCH},{YAW}",
        "x,y,z,Roll [deg],Pitch [deg],Yaw [deg]\n0.18,0,0.12,170,10,-80",
        "x,y,z,roll,pitch,yaw\nmm,mm,mm,deg,deg,deg\n180,0,120,170,10,-80",
        f"qw,qx,qy,qz,x,y,z\n{-QW},{-QX},{-QY},{-QZ},0.18,0,0.12",
        f"x,y,z,orientation.x,orientation.y,orientation.z,orientation.w\n"
        f"0.18,0,0.12,{QX},{QY},{QZ},{QW}",
        "units: mm\nwaypoints:\n  - {x: 180, y: 0, z: 120, rx: 170, ry: 10, rz: -80}",
        f"- {{x: 0.18, y: 0, z: 0.12, orientation: {{x: {QX}, y: {QY}, z: {QZ}, w: {QW}}}}}",
        f"- position: [0.18, 0, 0.12]\n  rpy: [{ROLL}, {PITCH}, {YAW}]",
        json.dumps([{"x": 0.18, "y": 0, "z": 0.12, "qx": QX, "qy": QY, "qz": QZ, "qw": QW}]),
    ],
)
def test_each_spelling_gives_the_same_orientation(tmp_path, text):
    result = planned(tmp_path, text, "--wrist", "free")
    assert (tool_of(result) * TILTED.inv()).magnitude().max() < 1e-9
    assert "not used" not in result.err


@pytest.mark.parametrize(("flags", "rz"), [([], -90), (["--orientation", "-180,0,-60"], -60)])
def test_a_row_with_no_orientation_takes_the_flags(tmp_path, flags, rz):
    text = "x,y,z,rx,ry,rz\n0.18,0,0.12,170,10,-80\n0.2,0,0.12,,,"
    tool = tool_of(planned(tmp_path, text, "--wrist", "free", *flags))
    asked = Rotation.from_euler("xyz", [[170, 10, -80], [180, 0, rz]], degrees=True)
    assert (tool[[0, len(tool) - 1]] * asked.inv()).magnitude().max() < 1e-9


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("rx,ry,rz", "180,0,left", "rz is 'left'"),
        ("rx,ry,rz", "180,0,", "not rx, ry"),
        ("yaw", "0.5", "not yaw"),
        ("roll,pitch,yaw", "180,0,0", "call it roll_deg"),
        ("qx,qy,qz,qw", "0,0,0,0", "length 0"),
        ("rx,ry,rz,rz", "180,0,0,0", "not rx, ry, rz, rz"),
    ],
)
def test_a_bad_orientation_stops_a_free_wrist_and_is_a_remark_for_a_held_one(
    tmp_path, header, values, cause
):
    text = f"x,y,z,{header}\n0.18,0,0.12,{values}"
    free, held = planned(tmp_path, text, "--wrist", "free"), planned(tmp_path, text)
    assert (free.status, held.status) == (2, 0)
    assert "line 2" in free.err
    assert cause in free.err
    assert cause in held.json["warnings"][0]


def test_a_file_of_poses_in_millimetres_is_followed():
    flags = ["--units", "mm", "--wrist", "free", "--shape", "lines", "--json"]
    tool = tool_of(cli("plan", INPUTS / "pose_columns.csv", *flags))
    asked = Rotation.from_euler("xyz", [179.01, 0.88, 52.41], degrees=True)
    assert (tool * asked.inv()).magnitude().max() < 1e-9


def test_an_orientation_in_no_known_form_stops_a_free_wrist(tmp_path):
    text = "- {x: 0.18, y: 0, z: 0.12, orientation: [1, 0, 0, 0]}"
    assert "not orientation" in planned(tmp_path, text, "--wrist", "free").json["message"]


def test_rx_that_looks_like_radians_gets_a_remark(tmp_path):
    assert "rx_rad" in planned(tmp_path, "x,y,z,rx,ry,rz\n0.18,0,0.2,3.14,0,-1.57").err


def test_a_held_wrist_warns_of_orientations_and_mentions_unused_keys(tmp_path):
    result = cli("plan", INPUTS / "pose_mappings.yaml", "--json")
    assert "--wrist free" in result.json["warnings"][1]
    assert not np.any(result.json["path"]["wrist"])
    assert "keys not used: 'speed'" in planned(tmp_path, "- {x: 0.2, y: 0, z: 0.2, speed: 3}").err
    assert (
        "--wrist free"
        in planned(tmp_path, "0.2,0,0.2", "--orientation", "down").json["warnings"][0]
    )


def test_the_summary_says_where_the_tool_points():
    assert (
        "Tool points   straight down; the wrist is free" in cli("plan", *PEN, "--wrist", "free").out
    )
    assert "deg from straight down; the wrist is held" in cli("plan", *PEN).out


def test_a_six_joint_plan_replays_only_with_the_wrist_free(tmp_path):
    saved, start = tmp_path / "plan.json", ["--start", 0, 0, 0, "--start-wrist", 0.3, -0.2, 1]
    first = cli("plan", *PEN, "--wrist", "free", *start, "--output", saved, "--json")
    again = cli(
        "plan",
        saved,
        *PEN[1:3],
        "--wrist",
        "free",
        *start,
        "--output",
        tmp_path / "a.csv",
        "--json",
    )
    assert again.json["path"] == first.json["path"]
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[0, 1:7].tolist() == [
        0,
        0,
        0,
        0.3,
        -0.2,
        1,
    ]
    refused = cli("plan", saved, *PEN[1:3])
    assert (refused.status, "--wrist free" in refused.err) == (2, True)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_plans_replay_with_the_wrist_free(version):
    path = STORED_PLANS[version]
    result = cli("plan", path, "--wrist", "free", "--json", "--start", 0, 0, 0).json["path"]
    stored = json.loads(path.read_text())["path"]
    assert result["angles"] == stored["angles"]
    assert result["wrist"] == stored.get("wrist", [[0, 0, 0]] * len(stored["s"]))


@pytest.mark.parametrize("words", [[180, 0, -90], ["--orientation", "down"], ["--wrist", "free"]])
def test_ik_takes_a_pose(words):
    solutions = cli("ik", 0.18, 0, 0.12, *words, "--json").json["solutions"]
    angles = np.array([solution["angles"] + solution["wrist"] for solution in solutions])
    points, tool = pose_oracle.poses_of(preset("mycobot280"), angles)
    assert points == pytest.approx(np.tile([0.18, 0, 0.12], (4, 1)))
    assert tool.as_matrix()[:, 2, 2] == pytest.approx(-1)
    assert [bool(solution["problems"]) for solution in solutions] == [False, False, True, True]


@pytest.mark.parametrize(
    "words",
    [
        [180, 0],
        [180, 0, 0, "--wrist", "held"],
        ["--orientation", "up"],
        ["--orientation", "nan,0,0"],
    ],
)
def test_ik_refuses_half_a_pose(words):
    assert cli("ik", 0.18, 0, 0.12, *words).status == 2


@pytest.mark.parametrize(
    ("name", "status"), [("pose_mappings.yaml", 0), ("quaternion_columns.csv", 1)]
)
def test_six_joint_plans_and_failures_are_drawn(name, status, tmp_path):
    assert (
        cli("plan", INPUTS / name, "--wrist", "free", "--plot", tmp_path / "a.svg").status == status
    )
    assert "J6" in (tmp_path / "a.svg").read_text()
