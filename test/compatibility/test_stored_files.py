"""Waypoint files as people write them, and plans as the release saved them."""

import json

import numpy as np
import pytest

from compatibility.arm import DATA, OVERSHOOT, PAPER, PEN, at_waypoints, near, tool_points
from compatibility.processes import answer, cli

POINTS = [[0.18, -0.12, 0.18], [0.22, -0.0305, 0.23]]
# Each start of a process is slow, so a file tries several forms, and another flag comes just
# before it: a flag that began to take one more value would swallow FILE.
FILES = {
    "spreadsheet.csv": (
        "Point;Z (mm);X (mm);Y (mm)\r\nstart;180;180;-120\r\nend;230;220;-30,5\r\n".encode(
            "utf-16"
        ),
        ["--model", "mycobot280"],
    ),
    "units_row.tsv": (
        "Tracé\n\nx\ty\tz\ncm\tcm\tcm\n18\t-12\t18\n22\t-3.05\t23\n".encode("cp1252"),
        ["--shape", "centripetal"],
    ),
    "savetxt.txt": (
        "# z_mm y_mm x_mm\n1.8e+02 -1.2e+02 1.8e+02\n2.3e+02 -3.05e+01 2.2e+02\n",
        ["--timing", "optimal"],
    ),
    "labels.csv": (
        "// one\r% two\rP1|180 mm|−12 cm|0.18 m # three\r\rP2|220 mm|-30.5 mm|23 cm\r".encode(
            "utf-32"
        ),
        ["--steps", 5],
    ),
    "fields.csv": (
        'id,position.x,position.y,position.z,unit\n"a, b",180,-120,180,mm\n,0.22,-0.0305,0.23,m\n',
        ["--select", "dijkstra"],
    ),
    # These columns were passed over, so their values may be anything.
    "other_columns.csv": (
        "x,y,z,j1,j2,j3,move,gripper\n0.18,-0.12,0.18,9,9,9,up,red\n0.22,-0.0305,0.23,9,9,9,on,tan\n",
        ["--speed-scale", 1],
    ),
    "bare.csv": ("180,-120,180\n220,-30.5,230\n", ["--units", "mm"]),
    "document.yaml": (
        "name: a\ntitle: b\ndescription: c\ncomment: d\nunits: mm\n"
        "waypoints:\n  - [180, -120, 180]\n  - {x: 220, y: -30.5, z: 230}\n",
        ["--max-tool-speed", 1],
    ),
    "points.json": (
        '{"points": [{"X": 0.18, "Y": -0.12, "Z": 0.18}, {"z": 0.23, "x": 0.22, "y": -0.0305}]}',
        ["--repair-budget", 5],
    ),
}
SAVED = {
    "saved_plan_v1.json": ([], {}),
    "saved_pen_v1.json": (["--config", DATA / "pen.yaml"], PEN),
    "saved_repair_v1.json": ([], {}),
    "saved_paper_v1.json": (["--model", "paper"], PAPER),
}


def stored(name):
    return json.loads((DATA / name).read_text())


@pytest.mark.parametrize("name", FILES)
def test_a_waypoint_file_gives_its_points(write, name):
    content, flags = FILES[name]
    assert answer("plan", "--json", *flags, write(name, content))["waypoints"] == near(
        POINTS, 1e-12
    )


def test_standard_input_is_told_by_its_content():
    document = '{"waypoints_mm": [[180, -120, 180], [220, -30.5, 230]]}'
    assert answer("plan", "-", "--json", stdin=document)["waypoints"] == near(POINTS, 1e-12)


def test_millimetres_are_never_guessed(write):
    done = cli("plan", write("path.csv", "# in mm\n180,-120,180\n"), status=2)
    assert done.stderr
    assert not done.stdout


@pytest.mark.parametrize("name", SAVED)
def test_a_stored_plan_replays_as_it_was_saved_at_the_speed_asked(name):
    (flags, arm), saved = SAVED[name], stored(name)
    result = answer("plan", "--json", "--speed-scale", 0.5, *flags, DATA / name)
    path = result["path"]
    assert result["waypoints"] == near(saved["waypoints"])
    assert path["s"] == near(saved["path"]["s"])
    assert path["angles"] == near(saved["path"]["angles"])
    assert path["time"] == near(2 * np.array(saved["path"]["time"]))
    assert tool_points(path["angles"], **arm) == near(saved["path"]["tool"])


def test_a_stored_plan_is_checked_against_the_present_obstacles(write):
    ball = {"shape": "sphere", "center": [0.2, 0.02, 0.2], "radius": 0.01}
    config = write("ball.yaml", json.dumps({"collisions": {"obstacles": [ball]}}))
    result = answer("plan", DATA / "saved_plan_v1.json", "--config", config, "--json", status=1)
    (failure,) = result["failures"]
    assert failure["cause"] == "collision"
    assert 0 <= failure["s_start"] == failure["s_end"] < 1


def test_a_stored_plan_is_refused_for_another_arm():
    assert answer("plan", DATA / "saved_pen_v1.json", "--json", status=2)["failures"] == []


def test_a_newly_saved_plan_has_the_released_keys_and_replays(tmp_path):
    file = tmp_path / "plan.json"
    flags = ["--repair", "--speed-scale", 0.5, "--max-tool-speed", 0.1, "--start", 0, 0, 0]
    assert cli("plan", *flags, "--output", file, DATA / "overshoot.csv").stdout.strip()
    saved = json.loads(file.read_text())
    assert (saved["format"], saved["model"]) == ("mycobot-cgs-plan", "mycobot280")
    assert isinstance(saved["version"], int)
    assert saved["held_angles"] == [0, 0, 0]
    assert (saved["speed_scale"], saved["max_tool_speed"]) == (0.5, 0.1)
    assert np.delete(saved["waypoints"], saved["via_points"], axis=0) == near(OVERSHOOT)
    path = saved["path"]
    assert at_waypoints(path["s"], path["tool"]) == near(saved["waypoints"])
    assert tool_points(path["angles"]) == near(path["tool"])
    for key in ("angles", "velocities", "accelerations"):
        assert np.shape(path[key]) == (len(path["time"]), 3)
    assert answer("plan", file, "--json")["path"]["angles"] == near(path["angles"])
