"""Published programs rehearse as expected, and the saved motion passes an independent check."""

import json
import re

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import load_config
from mycobot_cgs_planner.config import parse_config
from support import pose_oracle, surfaces
from support.cases import DATA
from support.cli import cli, write

PROGRAMS = {case["name"]: case for case in json.loads((DATA / "programs.json").read_text())}
ACCEPTED = [name for name, case in PROGRAMS.items() if case["expect"] == "ok"]
HEADER = [
    "import time",
    "import RPi.GPIO as GPIO",
    "from pymycobot import MyCobot280",
    "mc = MyCobot280('/dev/no-such-arm', 1000000)",
    "GPIO.setmode(GPIO.BCM)",
    "GPIO.setup([20, 21], GPIO.OUT)",
]
ARM = load_config().arm
# A pose counts as visited within this, in mm and degrees, and a joint target within this angle.
EXACT = (0.1, 0.1, 1e-3)
# The same, for a call that warned of a near miss. A joint may be held 3° inside its limit.
NEAR = (3.0, 3.1, 3.01)


def write_program(folder, calls):
    owners = {"sleep": "time.sleep", "gpio": "GPIO.output"}
    lines = [f"{owners.get(name, f'mc.{name}')}({repr(rest)[1:-1]})" for name, *rest in calls]
    return write(folder / "program.py", "\n".join([*HEADER, *lines, ""]))


@pytest.fixture(scope="module")
def rehearse(tmp_path_factory):
    results = {}

    def rehearse(name):
        if name not in results:
            folder = tmp_path_factory.mktemp(name)
            program = write_program(folder, PROGRAMS[name]["calls"])
            saved = folder / "motion.csv"
            results[name] = cli("script", program, "--json", "--output", saved), saved
        return results[name]

    return rehearse


def read_motion(saved):
    """The times, angles and velocities of the whole motion, from upright."""
    rows = np.loadtxt(saved, delimiter=",", skiprows=1)
    assert not rows[0, :7].any()
    return rows[:, 0], rows[:, 1:7], rows[:, 7:13]


def list_warned(result, words):
    """The indices of the calls that have a warning with these words."""
    warnings = [warning for warning in result.json["warnings"] if re.search(words, warning)]
    return {int(re.match(r"Line (\d+)", warning)[1]) - len(HEADER) - 1 for warning in warnings}


def find_missed_target(case, angles, near_misses=(), detours=()):
    """The first call whose target the motion does not pass in its turn, or leaves a line for."""
    flanges, rotations = pose_oracle.poses_of(ARM, angles)
    tool = np.zeros(3)
    sample = 0
    for index, (name, *values) in enumerate(case["calls"]):
        points = 1000 * flanges + rotations.apply(tool)
        slack = NEAR if index in near_misses else EXACT
        if name == "set_tool_reference":
            tool = np.array(values[0][:3])
            continue
        if name in ("send_angles", "send_angle"):
            target = np.degrees(angles[sample])
            if name == "send_angle":
                target[values[0] - 1] = values[1]
            else:
                target = np.array(values[0])
            misses = np.abs(np.degrees(angles) - target).max(axis=1) / slack[2]
        elif name in ("send_coords", "sync_send_coords", "send_coord"):
            if name == "send_coord":
                point, turn = points[sample].copy(), rotations[sample]
                point[values[0] - 1] = values[1]
            else:
                point, turn = values[0][:3], Rotation.from_euler("xyz", values[0][3:], True)
            misses = np.maximum(
                np.linalg.norm(points - point, axis=1) / slack[0],
                np.degrees((rotations * turn.inv()).magnitude()) / slack[1],
            )
        else:
            continue
        near = sample + np.flatnonzero(misses[sample:] <= 1)
        if not len(near):
            return index
        start, sample = sample, near[0]
        while sample + 1 < len(angles) and misses[sample + 1] < misses[sample]:
            sample += 1
        is_line = name.endswith("send_coords") and values[2:] == [1]
        if is_line and sample > start and index not in detours:
            chord = points[sample] - points[start]
            across = np.cross(points[start:sample] - points[start], chord)
            if np.linalg.norm(across, axis=1).max() > 1.0 * np.linalg.norm(chord) + 1e-6:
                return index
    return None


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_published_program_rehearses_as_expected(name, rehearse):
    case = PROGRAMS[name]
    result, saved = rehearse(name)
    calls = list(enumerate(case["calls"], start=len(HEADER) + 1))[: case.get("refuse_at")]
    assert [move["line"] for move in result.json["moves"]] == [
        line for line, call in calls if "send_" in call[0]
    ], result.err
    if case["expect"] == "ok":
        assert (result.status, result.json["ended"]) == (0, "finished"), result.err
    else:
        assert result.status == 1, result.err
        lines = {failure["line"] for failure in result.json["failures"]}
        assert lines == {len(HEADER) + 1 + case["refuse_at"]}
        assert not saved.exists()


@pytest.mark.parametrize("name", ACCEPTED)
def test_its_saved_motion_visits_every_target_in_order(name, rehearse):
    result, saved = rehearse(name)
    near_misses = list_warned(result, "nearest safe posture|to stay 3° inside")
    detours = list_warned(result, "not straight")
    # These two begin with a line, which no arm could follow from upright.
    assert detours == ({0} if name in ("heart_stream", "letters_single_axis") else set())
    assert find_missed_target(PROGRAMS[name], read_motion(saved)[1], near_misses, detours) is None


@pytest.mark.parametrize("name", ACCEPTED)
def test_its_saved_plan_passes_the_checks_of_a_replay(name, tmp_path):
    program = write_program(tmp_path, PROGRAMS[name]["calls"])
    cli("script", program, "--output", tmp_path / "plan.json")
    replay = cli("plan", tmp_path / "plan.json", "--start", 0, 0, 0)
    assert replay.status == 0, replay.err


@pytest.mark.parametrize("name", ACCEPTED)
def test_its_saved_motion_touches_nothing_on_the_vendors_surfaces(name, rehearse):
    times, angles, velocities = read_motion(rehearse(name)[1])
    if len(times) > 1:
        # A pose for each degree that the joints turn.
        travel = np.append(0, np.degrees(np.abs(np.diff(angles, axis=0)).max(axis=1)).cumsum())
        moments = np.interp(np.append(np.arange(0, travel[-1]), travel[-1]), travel, times)
        angles = CubicHermiteSpline(times, angles, velocities)(moments)
    assert surfaces.mesh_gap(ARM, angles, 1e-4).min() > 0


def test_the_check_notices_a_target_that_is_missed_or_out_of_turn(rehearse):
    case = PROGRAMS["kit_colour_near_bin"]
    angles = read_motion(rehearse(case["name"])[1])[1]
    calls = case["calls"]
    swapped = [*calls[:2], calls[9], *calls[2:9]]
    assert find_missed_target({**case, "calls": swapped}, angles) is not None
    shifted = [*calls[:3], ["send_coords", list(np.add(calls[3][1], (0, 2, 0, 0, 0, 0))), 40, 1]]
    assert find_missed_target({**case, "calls": shifted}, angles) == 3


def test_the_check_notices_a_ball_in_the_way(rehearse):
    angles = read_motion(rehearse("kit_colour_near_bin")[1])[1]
    # The program takes the flange down to 100 mm.
    lowest = angles[[pose_oracle.poses_of(ARM, angles)[0][:, 2].argmin()]]
    block = {"shape": "sphere", "center": [0.16, 0, 0.092], "radius": 0.01}
    blocked = parse_config({"collisions": {"obstacles": [block]}}).arm
    assert surfaces.mesh_gap(blocked, lowest, 1e-4).min() < 0
