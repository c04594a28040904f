"""The columns and forms of file that release 0.2.0 added, read with `read_job`."""

import numpy as np
import pytest

from compatibility.arm import at_waypoints, near, tool_points, tool_speeds
from compatibility.release_0_2.poses import TILTED, A, B, C, axes, distance
from mycobot_cgs_planner import InputError, Job, read_job

Q = TILTED.as_quat().tolist()
QUATERNION = "{{x: {}, y: {}, z: {}, w: {}}}".format(*Q)
ROS_FIELDS = [f"position.{x}" for x in "xyz"] + [f"orientation.{x}" for x in "xyzw"]


def table(header, *cells, gap=","):
    return header + "\n" + "".join(gap.join(map(str, [*p, *cells])) + "\n" for p in (A, B))


def echoed(indent, first=None):
    """A and B, as `ros2 topic echo` prints a pose."""
    form = "position:\n  x: {}\n  y: {}\n  z: {}\norientation:\n  x: {}\n  y: {}\n  z: {}\n  w: {}"
    return [
        (first or indent) + form.format(*p, *Q).replace("\n", "\n" + indent) + "\n" for p in (A, B)
    ]


HEADER = "header:\n  stamp:\n    sec: 1\n    nanosec: 0\n  frame_id: g_base\n"
POSES = {
    "degrees.csv": table("x,y,z,rx,ry,rz", 170, 10, -80),
    "radians.csv": table("x,y,z,roll,pitch,yaw", *np.radians([170, 10, -80])),
    "named_unit.csv": table("x,y,z,roll_deg,pitch_deg,yaw_deg,frame", 170, 10, -80, "base"),
    "quaternion.csv": table("x,y,z,qx,qy,qz,qw,frame_id", *Q, "g_base"),
    "rostopic.csv": table(",".join(f"field.pose.{name}" for name in ROS_FIELDS), *Q),
    "tum.txt": "# timestamp tx ty tz qx qy qz qw\n"
    + "".join(" ".join(map(str, [t, *p, *Q])) + "\n" for t, p in enumerate((A, B))),
    "nested.yaml": "".join(
        f"- {{x: {x}, y: {y}, z: {z}, orientation: {QUATERNION}}}\n" for x, y, z in (A, B)
    ),
    "pose_array.txt": HEADER + "poses:\n" + "".join(echoed("  ", "- ")) + "---\n",
    "path.txt": HEADER + "poses:\n" + "".join("- pose:\n" + pose for pose in echoed("    ")),
    "stamped.txt": "".join(f"{HEADER}pose:\n{pose}---\n" for pose in echoed("  ")),
}


@pytest.mark.parametrize("name", POSES)
def test_a_file_gives_its_poses(planner_of, write, name):
    plan = planner_of(wrist="free").plan(read_job(write(name, POSES[name])))
    assert plan.waypoints == near([A, B])
    assert axes(plan.path.positions[-1]) == near(TILTED.as_matrix())


def test_read_job_takes_units_scale_and_origin(planner, write):
    file = write("small.csv", "0,-20,0\n0,0,0\n")
    job = read_job(path=str(file), units="mm", origin=B, scale=2)
    assert isinstance(job, Job)
    assert planner.plan(job).waypoints == near([A, B])


def test_six_bare_numbers_are_coords_or_angles_as_told(planner_of, write):
    free = planner_of(wrist="free")
    coords = write(
        "coords.txt", "[200, -40, 150, 170, 10, -80],  # A\n[200, 0, 150, 170, 10, -80],\n"
    )
    last = free.plan(read_job(coords, rows_as="coords")).path.positions[-1]
    assert (tool_points(last), axes(last)) == (near(B), near(TILTED.as_matrix()))
    rows = [[0, -10, -60, 5, 10, 15], [10, -15, -60, 0, 5, 20]]
    plan = free.plan(read_job(write("angles.json", str(rows)), rows_as="angles"))
    assert plan.path.positions[[0, -1]] == near(np.radians(rows))
    with pytest.raises(InputError):
        read_job(coords)


def test_the_columns_of_a_job(planner_of, write):
    text = """x,y,z,j1_deg,j2_deg,j3_deg,move,gripper,wait_ms
0.2,-0.04,0.15,,,,ptp,open,
0.2,0,0.15,,,,line,open,
0.17,0,0.15,,,,spline,30,250
,,,,,,,close,
,,,30,-20,-60,,,
"""
    plan = planner_of(tool={"kind": "gripper"}).plan(read_job(write("job.csv", text)))
    assert plan.waypoints[:3] == near([A, B, C])
    assert plan.curve(np.array([0.5]))[0, [0, 2]] == near([0.2, 0.15])
    assert plan.angles[-1] == near(np.radians([30, -20, -60]))
    assert [(a.kind, a.value, a.step, a.line) for a in plan.actions] == [
        ("gripper", 100, 1, 2),
        ("gripper", 30, 3, 4),
        ("wait", 0.25, 3, 4),
        ("gripper", 0, 4, 5),
    ]


def test_a_document_has_the_same_keys(planner_of, write):
    text = """
- {x: 0.2, y: 0, z: 0.15, pump: on, wait_s: 2}
- {j1: 0.3, j2: -0.3, j3: -1.2, j4: 0.1, j5: 0.2, j6: 0.3, pump: off}
"""
    plan = planner_of(wrist="free", tool={"kind": "pump"}).plan(read_job(write("job.yaml", text)))
    assert plan.path.positions[-1] == near([0.3, -0.3, -1.2, 0.1, 0.2, 0.3])
    assert [(a.kind, a.value) for a in plan.actions] == [("pump", 1), ("wait", 2), ("pump", 0)]


def test_a_column_that_cannot_be_read_warns_until_its_tool_is_configured(
    planner, planner_of, write
):
    job = read_job(write("job.csv", table("x,y,z,gripper", "red")))
    assert planner.plan(job).omissions
    with pytest.raises(InputError):
        planner_of(tool={"kind": "gripper"}).plan(job)


def test_another_frame_is_an_input_error(planner, write):
    with pytest.raises(InputError):
        planner.plan(read_job(write("job.csv", table("x,y,z,frame_id", "camera"))))


def test_g_code_gives_lines_arcs_feeds_and_waits(planner, write):
    text = """%
O1 (a number and a comment)
N10 G21 G90 G17 G40 G49 G54 G61 G80 G91.1 G94 ; another
G64
G0 X0 Y0 Z0
M3 S100
G1 X10 F600
Y10
G4 P1.5
G3 X0 Y20 I-10 J0
G2 X-10 Y30 Z5 R10
G4 S2
G20 G91
G0 Y-1
M5
M30
"""
    plan = planner.plan(read_job(write("drawing.nc", text), origin=B))
    tool = 1000 * (tool_points(plan.path.positions) - B)
    corners = at_waypoints(plan.path_s, tool)
    assert corners[[0, 1, 2, -2, -1]] == near(
        [[0, 0, 0], [10, 0, 0], [10, 10, 0], [-10, 30, 5], [-10, 4.6, 5]], 1e-3
    )
    for halfway in ([7.071, 17.071, 0], [-7.071, 22.929, 2.5]):
        assert distance(tool, halfway) < 1
    speeds = tool_speeds(plan.path.times, tool)
    assert speeds[plan.path_s[1:] <= 2].max() == near(10, 0.5)
    assert speeds.max() > 15
    assert [(a.kind, a.value, a.line) for a in plan.actions] == [("wait", 1.5, 9), ("wait", 2, 12)]
    assert plan.omissions


@pytest.mark.parametrize(
    "word", ["M4", "M7", "M8", "M9", "M17", "M18", "M21", "M84", "M106", "M107"]
)
def test_g_code_passes_over_a_machines_own_commands(planner, write, word):
    file = write("drawing.nc", f"G0 X200 Y-40 Z150\n{word}\nG0 Y0\nM2\n")
    plan = planner.plan(read_job(file))
    assert plan.waypoints == near([A, B])
    assert plan.omissions


def test_g_code_with_an_unknown_word_is_refused(write):
    with pytest.raises(InputError):
        read_job(write("drawing.nc", "G0 X200 Y0 Z150\nG999\n"))
