"""Six-joint point IK against an outside solver, and the signatures that count it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError
from mycobot_cgs_planner.kinematics.kinds import kinematics_for, make_reach_outline
from mycobot_cgs_planner.robot.forward import link_frames, tool_orientation
from support import oracle, pose_oracle
from support.cases import planner_for, refusal
from support.jobs.arms import ARMS, random_angles

DOWN = Rotation.from_euler("xyz", [180, 0, -90], degrees=True)


def test_it_agrees_with_eaik_on_a_thousand_poses(free):
    dh = pytest.importorskip("eaik.IK_DH", reason="needs eaik, from pip")
    robot = dh.DhRobot(
        np.radians([90, 0, 0, 90, -90, 0]),
        np.array([0, -0.1104, -0.096, 0, 0, 0]),
        np.array([0.13156, 0, 0, 0.06462, 0.07318, 0.0456]),
    )
    offsets, counts = np.radians([0, -90, 0, -90, 90, 0]), []
    points = np.random.default_rng(0).normal((0, 0, 0.15), 0.1, (1000, 3))
    for point, rotation in zip(points, Rotation.random(1000, random_state=0), strict=True):
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = rotation.as_matrix(), point
        theirs = robot.IK(pose)
        exact = [q for q in theirs.Q if np.abs(robot.fwdKin(q) - pose).max() < 1e-9]
        ours = free.solve_point(point, rotation)
        assert len(ours) == len(exact)
        for solution in exact:
            assert np.abs(oracle.wrapped(ours + offsets - solution)).max(axis=1).min() < 1e-7
        counts.append(len(ours))
    assert set(counts) == {0, 2, 4, 6, 8}


@pytest.mark.parametrize("model", ["mycobot280", "paper"])
def test_any_tool_and_lengths_give_back_the_angles(model):
    lengths = {"upper_arm": 0.13, "forearm": 0.15, "wrist": 0.05, "wrist_offset": 0.03}
    planner = planner_for(
        model=model, wrist="free", lengths=lengths, tool={"offset": [0.02, -0.01, 0.07]}
    )
    for angles in random_angles(40, 6):
        rotation = Rotation.from_matrix(link_frames(planner.arm, angles)[5, :3, :3])
        found = planner.solve_point(oracle.tool_points(planner.arm, angles)[0], rotation)
        assert np.abs(oracle.wrapped(found - angles)).max(axis=1).min() < 1e-8


@ARMS
def test_the_flanges_quaternion_is_that_of_its_frame(arm):
    angles = random_angles(50, 6)
    found = Rotation.from_quat(tool_orientation(arm, angles)).as_matrix()
    assert found == pytest.approx(link_frames(arm, angles)[:, 5, :3, :3], abs=1e-14)


def test_down_is_the_default_and_has_j6_equal_to_j1(free, mycobot):
    found = free.solve_point([0.18, 0, 0.12])
    assert found == pytest.approx(free.solve_point([0.18, 0, 0.12], DOWN))
    assert found[0, 5] == pytest.approx(found[0, 0])
    assert pose_oracle.poses_of(free.arm, found)[1].as_matrix()[:, 2, 2] == pytest.approx(-1)
    with pytest.raises(InputError, match="wrist: free"):
        mycobot.solve_point([0.18, 0, 0.12], DOWN)


@pytest.mark.parametrize("stage", ["base", "wrist", "elbow"])
def test_each_stages_signature_can_veto_a_path(stage, monkeypatch):
    # A planner from a fixture may hold kinematics that the cache has since let go.
    free = planner_for(wrist="free")
    line = [(0.18, 0, 0.12), (0.2, 0.03, 0.12)]
    assert free.plan(line).joint_motion > 0
    monkeypatch.setattr(
        getattr(kinematics_for(free.arm.robot)._stages, stage), "count_over", lambda *_: 0
    )
    assert {failure.cause for failure in refusal(free, line).failures} <= {
        "unreachable",
        "singular",
    }


@pytest.mark.parametrize("offset", [[0, 0, 0], [0, 0, 0.08], [0.05, 0.02, 0.03]])
def test_the_reach_that_is_drawn_holds_every_tool_point(offset):
    arm = planner_for(wrist="free", tool={"offset": offset}).arm
    from_shoulder = oracle.tool_points(arm, random_angles(20_000, 6)) - (0, 0, 0.13156)
    radius = 2 * float(make_reach_outline(arm).exact.upper_arm)
    assert 0.85 * radius < np.linalg.norm(from_shoulder, axis=1).max() <= radius
