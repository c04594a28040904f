"""Poses and scenes that the tests of release 0.2.0 share."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from compatibility.arm import tool_points

DATA = Path(__file__).parent / "data"
# Keywords of `tool_points` for data/config_gripper.yaml.
GRIPPER = {
    "shoulder_height": 0.14,
    "upper_arm": 0.11,
    "forearm": 0.095,
    "wrist_offset": 0.0634,
    "wrist": 0.07505,
    "flange": 0.0486,
    "offset": (0, 0.008, 0.11),
}
A, B, C = [0.2, -0.04, 0.15], [0.2, 0.0, 0.15], [0.17, 0.0, 0.15]
FAR = [0.6, 0.0, 0.15]
# The ball is on the arm's way from one side to the other, and far from it on either side.
SIDES = [[0.12, -0.2, 0.15], [0.12, 0.2, 0.15]]
BALL = {"shape": "sphere", "name": "ball", "center": [0.23, 0.0, 0.15], "radius": 0.02}


def turn(rx, ry, rz):
    """Degrees about the base's x, then y, then z."""
    return Rotation.from_euler("xyz", [rx, ry, rz], degrees=True)


DOWN, TILTED = turn(180, 0, -90), turn(170, 10, -80)


def axes(angles):
    """The flange's rotation matrix at J1-J6."""
    return np.transpose([tool_points(angles, offset=x) - tool_points(angles) for x in np.eye(3)])


def six(path, prefix=""):
    """J1-J6, or their rates, from the `path` of a saved plan or of --json."""
    return np.hstack([path[prefix or "angles"], path[f"wrist_{prefix}".rstrip("_")]])


def distance(points, point):
    return np.linalg.norm(np.subtract(points, point), axis=1).min()
