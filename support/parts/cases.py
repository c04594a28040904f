"""The stored jobs with parts, copies of them turned about the base, and starts astride a post."""

import json

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job, read_job
from mycobot_cgs_planner.job.job import MOVES
from support import oracle
from support.cases import DATA
from support.parts.jobs import GRIP_POINTS, PartsJob, point_down
from support.parts.replay import M5, Motion

FOLDER = DATA / "parts"
# The configuration of each stored job.
CONFIGURATIONS = {
    "top_grip": "tall_and_wall",
    "top_grip_too_low": "tall_and_wall",
    "low_over_wall": "cube_and_wall",
    "through_placed": "cube",
    "route_past_placed": "tall",
    "same_place": "cube",
    "same_place_pump": "pump",
    "stack": "cube",
    "half_open": "tall",
    "straddle": "straddle",
}
# The start (rad) of `straddle`, with a finger on each side of its post. The others start at zero.
STRADDLING = (0.33245, -0.20824, -1.68164, 0.31909, 0.0, 0.33245)
# The yaw (rad) of the flange, as it points down, in a job that gives no orientation.
DEFAULT_YAW = -np.pi / 2


def read_config(name):
    """Read the mapping of a stored job's configuration."""
    return yaml.safe_load((FOLDER / f"{CONFIGURATIONS[name]}.yaml").read_text())


def load_case(name, angle=None):
    """Load a stored job as it is, or with its scene and its start turned about the base (rad)."""
    config = read_config(name)
    stored = read_job(FOLDER / f"{name}.csv")
    start = STRADDLING if name == "straddle" else (0.0,) * 6
    if angle is None:
        return PartsJob(config, stored, start)
    turn = Rotation.from_euler("z", angle)
    for obstacle in config.get("collisions", {}).get("obstacles", []):
        obstacle |= {"center": turn.apply(obstacle["center"]).tolist(), "yaw": angle}
    job = Job()
    waypoints = stored.waypoints
    for index, (point, move) in enumerate(zip(waypoints.points, waypoints.moves, strict=True)):
        getattr(job, MOVES[move])(turn.apply(point), point_down(DEFAULT_YAW + angle))
        for action in (action for after, action in stored.commands if after == index):
            getattr(job, action.kind)(action.value)
    return PartsJob(config, job, (start[0] + angle, *start[1:]))


def load_unaware_motion(name):
    """Load the motion that a planner with no parts in its scene made for a stored job."""
    return Motion(**json.loads((FOLDER / "unaware_motions.json").read_text())[name])


def make_straddling_start(index):
    """Make a seeded job that starts with a post between the fingers, or just beside them."""
    random = np.random.default_rng([86, index])
    j1, j6 = random.uniform(-1, 1, 2)
    j2, j3 = np.add(STRADDLING[1:3], random.uniform(-0.15, 0.15, 2))
    start = j1, j2, j3, -np.pi / 2 - j2 - j3, 0.0, j6
    rotation, position = oracle.link_frames(M5, start)[6]
    aside = random.uniform(-1, 1, 3) * (0.008, 0.012, 0)
    x, y, z = position[0] + rotation[0] @ (GRIP_POINTS["gripper"] + aside)
    height = z + random.uniform(-0.005, 0.025)
    config = read_config("straddle")
    config["collisions"]["obstacles"][0] |= {
        "center": [x, y, height / 2],
        "size": [*random.uniform(0.006, 0.028, 2), height],
        "yaw": j1 - j6 + random.uniform(-0.3, 0.3),
    }
    goal = Rotation.from_euler("z", random.uniform(-1.2, 1.2)).apply((0.19, 0, 0.08))
    return PartsJob(config, Job().ptp(goal), start)
