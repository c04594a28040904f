"""Arms and poses that the kinematics tests share."""

from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner.arm.model import preset
from mycobot_cgs_planner.arm.tools import Tool

MYCOBOT = preset("mycobot280")
BENT = replace(MYCOBOT, held_angles=(0.4, -0.7, 1.1), tool=Tool(offset=(0.01, -0.02, 0.06)))
ARMS = pytest.mark.parametrize(
    "arm", [MYCOBOT, preset("paper"), BENT], ids=["280", "paper", "bent"]
)


def random_angles(count, joints=3):
    return np.random.default_rng(0).uniform(-np.pi, np.pi, (count, joints))
