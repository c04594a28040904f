"""Pick and place rows, in tables and documents."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError, Job, read_job
from mycobot_cgs_planner.files.waypoints.writer import format_table
from mycobot_cgs_planner.job.job import MOVES
from support.cli import EXAMPLES, cli, write

HEADER = "move,part,x_mm,y_mm,z_mm"
STEPS = [{"move": "pick", "part": "red"}, {"move": "place", "x": 0.17, "y": 0.1, "z": 0.015}]


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_job(write(tmp_path / "job", text), **options)


def steps(job):
    waypoints = job.waypoints
    columns = (waypoints.moves, waypoints.part_names, waypoints.points.tolist())
    return [(MOVES[move], name or point) for move, name, point in zip(*columns, strict=True)]


def commands(job):
    return [(row, str(action)) for row, action in job.commands]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\npick,red,,,\nplace,,170,100,15",
        f"{HEADER}\npick,red\nplace,,170,100,15",
        f"{HEADER}\npick,red  # the first\nplace,,170,100,15",
        f"{HEADER}\npick,red,,,  # the first\nplace,,170,100,15",
        f"{HEADER}\nPick,red,,,\nPLACE,red,170,100,15",
        "X;Y;Z;Move;Part\nmm;mm;mm;;\n;;;pick;red\n170;100;15,0;place;",
        "move part x y z\npick red\nplace red 0.17 0.1 0.015",
        "- {move: pick, part: red}\n- {move: place, position: [0.17, 0.1, 0.015]}",
        json.dumps({"waypoints": STEPS}),
        json.dumps([dict.fromkeys(["part", "x", "y", "z"]) | step for step in STEPS]),
    ],
)
def test_a_pick_may_name_its_part_and_give_no_point(text, read, caplog):
    job = read(text)
    assert steps(job) == [("pick", "red"), ("place", [0.17, 0.1, 0.015])]
    assert (job.waypoints.steps.tolist(), job.warnings, caplog.messages) == ([1, 2], [], [])


def test_origin_and_scale_move_centres_and_leave_names(read):
    text = f"{HEADER}\npick,red,,,\nplace,,10,0,5\npick,,0,10,5"
    assert steps(read(text, origin=(0.25, 0, 0), scale=2)) == [
        ("pick", "red"),
        ("place", [0.27, 0, 0.01]),
        ("pick", [0.25, 0.02, 0.01]),
    ]


def test_the_orientation_of_a_place_is_read_and_no_other_row_needs_one(read, caplog):
    job = read(f"{HEADER},rx,ry,rz\npick,red,,,,,,\nptp,,200,0,90,,,\nplace,,170,100,15,0,0,90")
    assert np.isnan(job.waypoints.orientations[:2]).all()
    assert job.waypoints.orientations[2] == pytest.approx([0, 0, 0.5**0.5, 0.5**0.5])
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("pick,red,,,,180,0,0", "Line 2: the orientation of a pick is not used"),
        ("pick,red,130,-150,15,,,", "Line 2: x, y and z are not used"),
        ("pick,red,,,,,,\nptp,blue,200,0,90,,,", "Line 3: the part's name is not used"),
        ("pick,,130,-150,15,,,\nplace,red,170,100,15,,,", "Line 3: the part's name is not used"),
    ],
)
def test_a_cell_that_changes_nothing_is_among_the_plans_warnings(rows, warning, tmp_path):
    path = write(tmp_path / "job.csv", f"{HEADER},rx,ry,rz\n{rows}")
    result = cli("plan", path, "--config", EXAMPLES / "cubes.yaml", "--json")
    assert result.status == 0
    assert result.json["warnings"][0].startswith(warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\npick,,,,", "line 2: a pick needs the part's name"),
        (f"{HEADER},gripper\nptp,,200,0,90,\npick,,,,,close", "line 3: a pick needs"),
        (f"{HEADER}\npick,red,,,\nplace,red,,,", "line 3: a place needs x, y and z"),
        (f"{HEADER}\npick,red,,,\nplace,170,100,15", "line 3, column 5: a value is missing"),
        (f"{HEADER}\npick,red,,,\nplace,blue,1,1,1", "names the part 'blue', but the tool holds"),
        (f"{HEADER}\npikc,red,,,\nplace,,170,100,15", "line 2, column 1: move is 'pikc'"),
        (f"{HEADER}\nptp,red,,,", "line 2, column 3: x is empty"),
        (f"{HEADER},part\npick,red,,,,blue", "names part twice"),
        (f"{HEADER},gripper\npick,red,,,,open", "column 6: gripper is 'open', but a pick works"),
        (f"{HEADER},pump\npick,red,,,,on\nplace,,1,1,1,on", "pump is 'on', but a place works"),
        ("move,j1,j2,j3\npick,0,0,0", "a pick goes by the part, and takes no joint angles"),
        ("- {move: pick}", "line 1: a pick needs the part's name"),
        ("- {move: pick, part: [red, blue]}", "part must be one name"),
        ("x,y,z\ndeg,deg,deg\n0.2,0,0.2", "line 2, column 1: the unit of x is 'deg'"),
        ("j1,j2,j3\nrad,mm,rad\n0.2,0,0.2", "line 2, column 2: the unit of j2 is 'mm'"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y,z,part,note\n0.2,0,0.2,lid,a", "columns not used: 'part', 'note'."),
        ("- {x: 0.2, y: 0, z: 0.2, part: [lid], note: a}", "keys not used: 'part', 'note'."),
    ],
)
def test_part_is_not_used_in_a_file_with_no_pick(text, warning, read, caplog):
    job = read(text)
    assert [message.partition(": ")[2] for message in caplog.messages] == [warning]
    assert (job.waypoints.part_names.tolist(), job.waypoints.steps.tolist()) == ([""], [0])


@pytest.mark.parametrize(
    ("tool", "idle", "grip"), [("gripper", "open", "close"), ("pump", "off", "on")]
)
def test_a_pick_changes_the_state_that_a_tools_column_repeats(tool, idle, grip, read):
    rows = [f"ptp,,200,0,90,{idle}", "pick,red,,,,", f"ptp,,200,0,90,{grip}", f",,,,,{idle}"]
    job = read("\n".join([f"{HEADER},{tool}", *rows]))
    assert commands(job) == [(0, f"{tool} {idle}"), (2, f"{tool} {idle}")]


@pytest.mark.parametrize(("tool", "grip"), [("gripper", "close"), ("pump", "on")])
def test_a_grip_after_a_place_is_a_command_again(tool, grip, read):
    rows = [f"pick,red,,,,{grip}", "place,,170,100,15,", f"ptp,,200,0,90,{grip}"]
    assert commands(read("\n".join([f"{HEADER},{tool}", *rows]))) == [(2, f"{tool} {grip}")]


@pytest.mark.parametrize("name", ["red", 'nut, 1/4" #2', "a # b", "#1", "7", "mean", "瓶"])
@pytest.mark.parametrize("is_alone", [True, False])
def test_a_written_table_reads_back_as_the_same_job(name, is_alone, read):
    job = Job().pick(name)
    if not is_alone:
        job.wait(1).place([0.17, 0.1, 0.015], Rotation.from_euler("z", 0.5)).gripper("open")
        job.pick([0.2, -0.11, 0.015]).gripper("open")
    again = read(format_table(job))
    assert (steps(again), commands(again), again.warnings) == (steps(job), commands(job), [])
    np.testing.assert_allclose(again.waypoints.orientations, job.waypoints.orientations)


@pytest.mark.parametrize("name", [" red", "two\nlines"])
def test_a_name_that_would_not_read_back_is_not_written(name):
    with pytest.raises(InputError, match="cannot hold the name"):
        format_table(Job().pick(name))
