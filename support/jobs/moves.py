"""Point-to-point moves among obstacles: the stored ones, and seeded ones for six joints."""

import json

import numpy as np

from mycobot_cgs_planner import Job
from support import surfaces
from support.cases import DATA, planner_for

CLUTTER = json.loads((DATA / "clutter.json").read_text())


def held_move(index):
    """A planner, its start pose and its job."""
    case = CLUTTER[index]
    planner = planner_for(collisions={"obstacles": case["obstacles"]})
    return planner, case["start"], Job().ptp(case["goal"])


def free_move(seed):
    """The same between two roomy six-joint poses whose direct way is blocked.

    Every fourth ends in a shelf.
    """
    random, shelved = np.random.default_rng(seed), seed % 4 == 3
    while True:
        obstacles = shelf(random) if shelved else CLUTTER[seed % len(CLUTTER)]["obstacles"]
        planner = planner_for(wrist="free", collisions={"obstacles": obstacles})
        lower, upper = planner.arm.planning_range()
        ends = random.uniform(lower, upper, (2, 6))
        if shelved:
            x, y, z = random.uniform((0.2, -0.04, -0.01), (0.25, 0.04, 0.01))
            height = (obstacles[0]["center"][2] + obstacles[1]["center"][2]) / 2
            postures = planner.solve_point((x, y, z + height), (-0.5, 0.5, -0.5, 0.5))
            inside = postures[((lower < postures) & (postures < upper)).all(axis=1)]
            if not len(inside):
                continue
            ends[1] = random.choice(inside)
        if (surfaces.least_gap(planner.arm, ends) > 0.002).all():
            direct = np.linspace(*ends, 30)
            if surfaces.least_gap(planner.arm, direct, 1e-6).min() < 0:
                return planner, ends[0], Job().joints(ends[1])


def wall_config(wrist):
    """A thin wall that stands in front of the arm, along x."""
    wall = {"shape": "box", "center": [0.22, 0, 0.1], "size": [0.16, 0.01, 0.2]}
    return {"wrist": wrist, "collisions": {"obstacles": [wall]}}


def points_across_wall(count):
    """Points on either side of that wall by turns, each within 15 mm of one of two places."""
    places = np.array([(0.17, 0.13, 0.1), (0.17, -0.13, 0.1)])[np.arange(count) % 2]
    return places + np.random.default_rng(0).uniform(-0.015, 0.015, (count, 3))


def shelf(random):
    """Two boards and two sides, open toward the arm."""
    low, gap = random.uniform((0.1, 0.14), (0.16, 0.18)).tolist()
    boards = [([0.26, 0, z], [0.16, 0.3, 0.01]) for z in (low, low + gap)]
    sides = [([0.26, y, low + gap / 2], [0.16, 0.01, gap]) for y in (-0.15, 0.15)]
    return [{"shape": "box", "center": center, "size": size} for center, size in boards + sides]
