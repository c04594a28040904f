"""Owners' files: job columns, pasted rows, and what ROS tools print."""

import json
import re

import numpy as np
import pytest

from mycobot_cgs_planner import read_job
from mycobot_cgs_planner.job.actions import MAX_ACTIONS
from mycobot_cgs_planner.job.options import MAX_WAYPOINTS
from support.cases import INPUTS
from support.cli import EXAMPLES, cli, write
from support.messages import refused_without_flags

PICK = """x_mm,y_mm,z_mm,move,gripper,wait_s
170,-90,60,ptp,open,0
170,-90,18.5,line,close,1.5
170,-90,60,line,close,
,,,,40,
"""
COMMANDS = [(0, "gripper", 100), (1, "gripper", 0), (1, "wait", 1.5), (2, "gripper", 40)]
ROS_POINTS = [[0.18, -0.05, 0.15], [0.18, 0.05, 0.15]]
STAMPED = """header:
  stamp:
    sec: 7
    nanosec: 0
  frame_id: {}
pose:
  position:
    x: 0.18
    y: {}
    z: 0.15
  orientation:
    x: 1.0
    y: 0.0
    z: 0.0
    w: 0.0
---
"""
SAMPLES = {
    "pasted_rows.txt": "coords",
    "pasted_rows_xyz.txt": "coords",
    "printed_coords.txt": "coords",
    "pose_list.json": "coords",
    **dict.fromkeys(["pick_with_actions.csv", "square.nc", "flat_xy.gcode", "tum.txt"]),
    **dict.fromkeys(["pose_array.yaml", "nav_path.yaml", "rostopic_p.csv"]),
}


def commands(job):
    return [(row, action.kind, action.value) for row, action in job.commands]


def content(job):
    return repr([column.tolist() for column in vars(job.waypoints).values()]), job.commands


@pytest.fixture
def read(tmp_path):
    return lambda text, name="job", **options: read_job(write(tmp_path / name, text), **options)


@pytest.mark.parametrize(
    "text",
    [
        PICK,
        PICK.upper(),
        PICK.replace(",", ";").replace(".", ","),
        PICK.replace(",", "\t"),
        PICK.replace("wait_s", "Wait (ms)").replace("1.5", "1500"),
        "units: mm\nwaypoints:\n- {x: 170, y: -90, z: 60, move: ptp, gripper: open}\n"
        "- {x: 170, y: -90, z: 18.5, move: line, gripper: close, wait_s: 1.5}\n"
        "- {x: 170, y: -90, z: 60, move: line}\n- gripper: 40",
    ],
)
def test_each_spelling_of_a_job_gives_the_same_steps(read, text):
    job = read(text)
    assert job.waypoints.points[:, 2].tolist() == [0.06, 0.0185, 0.06]
    assert (job.waypoints.moves.tolist(), commands(job)) == ([0, 1, 1], COMMANDS)


@pytest.mark.parametrize("name", SAMPLES)
def test_encoding_case_and_line_ends_change_no_sample(name, tmp_path):
    text, options = (INPUTS / name).read_text(), {"rows_as": SAMPLES[name]}
    expected = content(read_job(INPUTS / name, **options))
    for changed in (text.upper(), text.lower(), text.replace("\n", "\r\n"), text.rstrip()):
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            for path in (tmp_path / name, tmp_path / "nameless"):
                path.write_bytes(changed.encode(encoding))
                assert content(read_job(path, **options)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "[106.1, 0.2, 277.9, 180, 0, 0]\n[66, 146, 250, 180, 0, 0]",
        "bins = [\n  (106.1, 0.2, 277.9, 180, 0, 0),  # one\n  (66, 146, 250, 180, 0, 0),\n]",
        "p = np.array([[106.1, 0.2, 277.9, 180, 0, 0],\n [66, 146, 250, 180, 0, 0]])",
        "[106,1; 0,2; 277,9; 180; 0; 0]\n[66; 146; 250; 180; 0; 0]",
        "[106.1\t0.2\t277.9\t180\t0\t0]\n[66\t146\t250\t180\t0\t0]",
        "106.1, 0.2, 277.9, 180, 0, 0\n66, 146, 250, 180, 0, 0",
        "[[106.1, 0.2, 277.9, 180, 0, 0], [66, 146, 250, 180, 0, 0]]",
    ],
)
def test_six_bare_numbers_are_what_the_user_says(read, text):
    rows = read(text, rows_as="coords").waypoints
    assert rows.points.tolist() == [[0.1061, 0.0002, 0.2779], [0.066, 0.146, 0.25]]
    assert rows.orientations == pytest.approx(np.tile([1, 0, 0, 0], (2, 1)))
    angles = np.degrees(read(text, rows_as="angles").waypoints.joints[1])
    assert angles == pytest.approx([66, 146, 250, 180, 0, 0])
    with refused_without_flags(r"rows_as='coords' .* rows_as='angles'"):
        read(text)


@pytest.mark.parametrize("rows_as", [None, "coords", "angles"])
def test_encoder_counts_are_refused_as_what_they_are(rows_as):
    with refused_without_flags("encoder counts"):
        read_job(INPUTS / "drag_teach_encoders.json", rows_as=rows_as)


def test_joint_columns_are_targets_unless_the_row_has_a_point(read):
    rows = read("x,y,z,J1 (deg),j2,joint_3\n0.2,0,0.2,5,0,0\n,,,90,-0.5,0.25").waypoints
    assert np.isnan(rows.joints[0]).all()
    assert rows.joints[1, :3] == pytest.approx([np.pi / 2, -0.5, 0.25])


@pytest.mark.parametrize("name", ["pose_array.yaml", "nav_path.yaml", "rostopic_p.csv", "tum.txt"])
def test_what_ros_tools_print_is_read(name):
    rows = read_job(INPUTS / name).waypoints
    assert (rows.points.tolist(), rows.orientations.tolist()) == (ROS_POINTS, [[1, 0, 0, 0]] * 2)


@pytest.mark.parametrize(("frame", "status"), [("g_base", 0), ("''", 0), ("camera", 2)])
def test_a_stream_is_read_only_in_the_base_frame(tmp_path, frame, status):
    text = STAMPED.format("g_base", -0.05) + STAMPED.format(frame, 0.05)
    result = cli("plan", write(tmp_path / "echo.txt", text), "--json")
    assert result.status == status
    assert ("line 21, column 13: the poses are in the frame 'camera'" in result.err) == bool(status)
    assert status or result.json["waypoints"] == ROS_POINTS


@pytest.mark.parametrize("name", ["pose_array.yaml", "nav_path.yaml", "rostopic_p.csv"])
def test_another_frame_is_an_error_unless_it_is_the_configured_base(name, tmp_path):
    path = write(tmp_path / name, (INPUTS / name).read_text().replace("g_base", "camera"))
    assert cli("plan", path).status == 2
    assert cli("plan", path, "--config", write(tmp_path / "c", "base_frame: camera")).status == 0


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("[1, 2, 3]\n-1\n[1, 2, 3]", {}, "line 2, '-1', is not a row"),
        ("[1, 2, 3]\n[]\n", {}, "line 2, '[]', is not a row"),
        ("[1, 2, 3]\n[1, 2, 3, 4]", {}, "line 2: a row has 3 or 6 values"),
        ("a = [\n[1, 2, 3]]\nb = [\n[1, 2, 3]]", {}, "line 3: a second list"),
        ("Bins\n[1, 2, 3]", {}, "line 2 is a row in brackets"),
        ("0 0.18 0 0.15 1 0 0 0", {}, "# timestamp tx ty tz"),
        ("poses:\n- position: {x: 0, y: 0, z: 0}\n- '...'", {}, "--full-length"),
        ("j1,j2,j3\n0,-45,30", {}, "call it j2_deg"),
        ("j1,j2,j3,j4\n0,0,0,0", {}, "j1 to j3 or j1 to j6"),
        ("j1,j2,j3\n0,0,0", {"scale": 2}, "cannot place joint angles"),
        ("x,y,z\n0.2,0,0.2", {"rows_as": "angles"}, "rows_as='angles' is wrong"),
        ("x,y,z\n0.2,0,0.2", {"scale": 1e308}, "line 2: the point lies more than"),
        ("x,y,z\n0.2,0,0.2", {"scale": -1}, "scale must be"),
        ("x,y,z\n0.2,0,0.2", {"origin": (np.nan, 0, 0)}, "origin is"),
        ("x,y,z,pump\n0.2,0,0.2,on\n,,,of", {}, "line 3, column 4: pump is 'of'"),
        pytest.param(f"- &a {{{'k: 1, ' * 9000}}}\n" + "- *a\n" * 999, {}, "too many", id="alias"),
        ("- gripper: open", {}, "no waypoints"),
        pytest.param("[1, 2, 3]\n" * (MAX_WAYPOINTS + 1), {}, "20,000", id="rows"),
        pytest.param("x: 0\ny: 0\nz: 0\n---\n" * (MAX_WAYPOINTS + 2), {}, "20,000", id="stream"),
        pytest.param("x,y,z,wait_s\n" + "0,0,0,1\n" * (MAX_ACTIONS + 1), {}, "10,000", id="waits"),
    ],
)
def test_a_fault_is_refused_with_its_cause(read, text, options, cause):
    with refused_without_flags(re.escape(cause)):
        read(text, **options)


@pytest.mark.parametrize(
    ("column", "values"),
    [("gripper", "shut"), ("gripper", "0.8"), ("move", "up"), ("wait_s", "-1")],
)
def test_a_column_that_is_not_ours_is_a_remark_until_a_tool_needs_it(tmp_path, column, values):
    path = write(tmp_path / "a.csv", f"x,y,z,{column}\n0.18,-0.1,0.1,{values}")
    plain, tooled = cli("plan", path), cli("plan", path, "--config", EXAMPLES / "gripper.yaml")
    assert (plain.status, tooled.status) == (0, 2)
    assert f"column not used: '{column.removesuffix('_s')}'" in plain.err
    assert "line 2, column 4" in tooled.err


@pytest.mark.parametrize(
    "text",
    [
        "- position: {x: 0.2, y: 0, z: 0.2, frame_id: map}",
        '{"header": {"frameId": "map"}, "poses": [{"x": 0.2, "y": 0, "z": 0.2}]}',
        "x,y,z,/pose/header/frame_id\n0.2,0,0.2,map",
        "x,y,z,frame\n0.2,0,0.2,map\n0.2,0,0.2,world",
    ],
)
def test_a_frame_is_found_wherever_it_is_named(read, text):
    assert "map" in read(text).frames


@pytest.mark.parametrize(
    ("name", "top", "label"),
    [
        ("a", "G1 X-axis", ""),
        ("a", "", "G1X1,"),
        ("a.nc", "", ""),
        ("a", "# x,y,z\n# j1,j2,j3", ""),
    ],
)
def test_a_table_that_only_resembles_another_form_stays_a_table(read, name, top, label):
    assert read(f"{top}\n{label}0.2,0,0.1", name).waypoints.points.tolist() == [[0.2, 0, 0.1]]


def test_nested_keys_are_used_or_mentioned(read, caplog):
    job = read("- pose: {x: 0.2, y: 0, z: 0.2, gripper: close, force: 3}")
    assert commands(job) == [(0, "gripper", 0)]
    assert "keys not used: 'pose.force'" in caplog.text


def test_a_wait_in_an_unknown_unit_is_not_read_as_seconds(read):
    assert "'min'" in read("x,y,z,wait\nm,m,m,min\n0.2,0,0.2,2").unread["job"]


def test_a_saved_plan_remembers_the_commands_that_it_left_out(tmp_path):
    cli("plan", INPUTS / "pick_with_actions.csv", "--output", tmp_path / "a.json")
    assert "gripper commands" in cli("plan", tmp_path / "a.json", "--json").json["warnings"][0]


def test_commands_with_no_tool_get_a_warning():
    result = cli("plan", INPUTS / "pick_with_actions.csv", "--json").json
    assert [action["kind"] for action in result["actions"]] == ["wait", "wait"]
    assert "gripper commands are not carried out" in result["warnings"][0]


def test_origin_and_scale_place_a_table(read):
    job = read("x,y,z\n0.1,0.2,0", origin=(0.1, 0, 0.05), scale=0.5)
    assert job.waypoints.points[0] == pytest.approx([0.15, 0.1, 0.05])


@pytest.mark.parametrize(
    "case", json.loads((INPUTS.parent / "owners.json").read_text()), ids=lambda case: case["name"]
)
def test_published_programs_plan_from_upright_or_are_refused_with_their_cause(case, tmp_path):
    rows = write(tmp_path / "rows.txt", "\n".join(map(str, case["poses"])))
    tool = write(tmp_path / "tool.yaml", f"tool: {{offset: {[v / 1000 for v in case['tool_mm']]}}}")
    flags = ["--as", "coords", "--shape", "ptp", "--wrist", "free", "--start", 0, 0, 0, "--json"]
    exact, loose = (
        cli("plan", rows, "--config", tool, *flags, "--tolerance", way).json for way in (0, 0.005)
    )
    causes = [{failure["cause"] for failure in result["failures"]} for result in (exact, loose)]
    passing = {
        "ok": [set(), set()],
        "near": [{"unreachable"}, set()],
        "near_limit": [{"joint_limit"}, set()],
    }
    assert causes == passing.get(case["expect"], [{case["expect"]}] * 2)
    assert all(failure["step"] == failure["line"] for failure in exact["failures"])
    if not causes[1]:
        moved = np.linalg.norm(np.array(case["poses"])[:, :3] / 1000 - loose["waypoints"], axis=1)
        said = [float(way) for way in re.findall(r"moved by ([\d.]+) mm", str(loose["warnings"]))]
        assert 1000 * moved[moved > 1e-9] == pytest.approx(said, abs=0.006)
        assert moved.max() <= 0.005
