"""Arms and poses that the kinematics tests share."""

from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner.robot.tools import Tool
from mycobot_cgs_planner.scene.arm_model import preset

MYCOBOT = preset("mycobot280")
BENT = replace(MYCOBOT, held_angles=(0.4, -0.7, 1.1), tool=Tool(offset=(0.01, -0.02, 0.06)))
ARMS = pytest.mark.parametrize(
    "arm", [MYCOBOT, preset("paper"), BENT], ids=["280", "paper", "bent"]
)


def random_angles(count, joints=3):
    return np.random.default_rng(0).uniform(-np.pi, np.pi, (count, joints))
