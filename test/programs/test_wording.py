"""What a program is told of a refusal or a detour, in its own terms."""

import re
import warnings

import numpy as np
import pytest

from mycobot_cgs_planner import PathError
from support.program_rig import DOWN, READY, ProgramRig, miss

POST = {"name": "post", "shape": "box", "center": [0.2, 0.03, 0.1], "size": [0.02, 0.02, 0.2]}
# The words and units of a job.
FOREIGN = r"aypoint|Step|\d m\b| rad\b|\bs = |ptp|curve|joint target"


@pytest.fixture(scope="module")
def cell():
    with ProgramRig(config={"collisions": {"obstacles": [POST]}}) as rig:
        yield rig


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        (
            "send_angles",
            ([175, 0, 0, 0, 0, 0], 30),
            "At its target, J1 is at 175.0°, past its limit",
        ),
        ("send_angles", ([0, -130, -20, 0, 0, 0], 30), "hit the table .* clearance of 2 mm"),
        ("send_coords", ([400, 0, 100, *DOWN], 30), "At its target, .* The target is 113.5 mm out"),
        ("send_coords", ([200, 30, 150, *DOWN], 30), "At its target, .* the obstacle 'post'"),
        (
            "send_coords",
            ([200, 110, 186, *DOWN], 30, 1),
            r"On the line, from \(20.*\) mm, .*'post'",
        ),
        ("send_coords", ([330, -90, 186, *DOWN], 30, 1), "On the line, .* The target is"),
        ("send_coords", ([380, -90, 186, 130, 0, -90], 30, 1), "On the line, .* out of reach"),
    ],
)
def test_a_refusal_names_the_call_in_millimetres_and_degrees(cell, name, arguments, words):
    with pytest.raises(PathError, match=rf"Line \d+, {name}\(.*\): .*{words}") as caught:
        getattr(cell.mc, name)(*arguments)
    assert not re.search(FOREIGN, str(caught.value))
    assert str(caught.value).count("The target is") <= 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_nearest_reachable_point_is_in_the_programs_own_frames(rig):
    mc = rig.mc
    mc.set_tool_reference([0, 0, 60, 0, 0, 0])
    mc.set_end_type(1)
    mc.set_world_reference([50, 20, 10, 0, 0, 30])
    mc.set_reference_frame(1)
    far = np.add(mc.get_coords(), [90, -60, 0, 0, 0, 0])
    with pytest.raises(PathError) as caught:
        mc.send_coords(far, 38)
    found = re.search(r"is ([\d.]+) mm out of reach.* point is \((.*?)\) mm", str(caught.value))
    nearest = np.array(found[2].split(","), dtype=float)
    assert np.linalg.norm(nearest - far[:3]) == pytest.approx(float(found[1]), abs=0.2)
    mc.send_coords([*nearest, *far[3:]], 38)
    assert mc.get_coords()[:3] == pytest.approx(nearest, abs=5)


def test_a_refused_target_is_not_in_position(rig):
    far = [400, 0, 100, *DOWN]
    rig.mc.send_angle(1, 2, 30)
    with pytest.raises(PathError):
        rig.mc.send_coords(far, 30)
    assert rig.mc.is_in_position(far, 1) == 0
    assert rig.mc.is_in_position([2, *READY[1:]], 0) == 1


def test_a_detour_from_upright_is_told_before_it_is_made_and_may_be_forbidden(make_rig):
    rig = make_rig([0] * 6)
    target = [150, 60, 200, *DOWN]
    for _ in range(2):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with pytest.raises(UserWarning, match="not straight"):
                rig.mc.send_coords(target, 38, 1)
    assert not len(rig.sent)
    with pytest.warns(UserWarning, match="not straight") as caught:
        rig.mc.send_coords(target, 38, 1)
    said = float(re.search(r"by about (\d+) mm", str(caught[0].message))[1])
    points = rig.flanges[:, :3, 3]
    chord = points[-1] - points[0]
    strays = np.linalg.norm(np.cross(points - points[0], chord), axis=1) / np.linalg.norm(chord)
    assert said == pytest.approx(strays.max(), rel=0.1)
    assert miss(rig.flanges[-1], target)[0] < 0.2


def test_a_line_that_must_first_leave_a_limit_says_so(make_rig):
    rig = make_rig([167, *READY[1:]])
    with pytest.warns(UserWarning, match=r"first moves clear.* begins 7\.\d mm from"):
        rig.mc.send_coords(np.add(rig.mc.get_coords(), [0, 20, -10, 0, 0, 0]), 60, 1)
