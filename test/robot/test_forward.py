import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner.robot.forward import link_frames, tool_position, tool_speed
from mycobot_cgs_planner.robot.model import Lengths
from mycobot_cgs_planner.scene.arm_model import preset
from support import oracle
from support.cases import outside_file
from support.jobs.arms import ARMS, MYCOBOT, random_angles


@ARMS
def test_forward_kinematics_matches_the_dh_table(arm):
    angles, velocities = random_angles(200, 6), random_angles(400, 6)[200:]
    assert tool_position(arm, angles) == pytest.approx(oracle.tool_points(arm, angles), abs=1e-14)
    ahead, behind = (oracle.tool_points(arm, angles + h * velocities) for h in (1e-6, -1e-6))
    speeds = np.linalg.norm(ahead - behind, axis=1) / 2e-6
    assert tool_speed(arm, angles, velocities) == pytest.approx(speeds, abs=1e-8)


def test_the_paper_model_follows_the_published_formulas():
    t1, t3, t4 = random_angles(100).T
    sine, cosine = np.sin(t3 + t4), np.cos(t3 + t4)
    r = 169.18 * sine - 43.6 * cosine + 110.4 * np.sin(t3)
    x, y = r * np.sin(t1) + 66.39 * np.cos(t1), -r * np.cos(t1) + 66.39 * np.sin(t1)
    z = 131.56 + 169.18 * cosine + 43.6 * sine + 110.4 * np.cos(t3)
    found = tool_position(preset("paper"), random_angles(100))
    assert found * 1000 == pytest.approx(np.column_stack([x, y, z]), abs=1e-10)


def test_forward_kinematics_matches_poses_logged_on_a_real_arm():
    pairs = json.loads(outside_file("logged-poses.json").read_text())
    arm = replace(MYCOBOT, lengths=Lengths(flange=0.0486))
    flanges = link_frames(arm, np.radians([pair["angles_deg"] for pair in pairs]))[:, 5]
    coords = np.array([pair["coords"] for pair in pairs])
    assert np.linalg.norm(flanges[:, :3, 3] * 1000 - coords[:, :3], axis=1).max() < 0.5
    logged = Rotation.from_euler("xyz", coords[:, 3:], degrees=True)
    assert (
        np.degrees((logged.inv() * Rotation.from_matrix(flanges[:, :3, :3])).magnitude()).max()
        < 0.05
    )
