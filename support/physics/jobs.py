"""Seeded pick-and-place jobs, each of which moves two parts among others. Units are m and rad."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job, PathError, Plan

from ..cases import planner_for

LAYOUTS = ("scattered", "stacking", "crowded", "wall")

# The arm starts at these angles, with the gripper pointing down from well above the table.
_START = (0.3, 0.0, -1.0, -0.57, 0.0, 0.0)
# Parts stand at these bearings from the base, each far enough from the next for the open gripper.
_BEARINGS = np.radians([-60, -30, 30, 60])
# A close neighbour stands between these distances from its part.
_NEIGHBOUR_GAPS = (0.004, 0.015)
# A seed gives up after this many refused jobs.
_MAX_DRAWS = 10
_SHAPES = ("box", "tall box", "cylinder")


@dataclass(frozen=True)
class PlannedJob:
    """An accepted job: its plan, and the centre (3,) that was asked for each part that it moves."""

    plan: Plan
    targets: dict


def plan_seeded_job(layout, seed):
    """Draw jobs of one of the `LAYOUTS` from a seed, and give the first that is accepted."""
    planner = planner_for(wrist="free", tool={"kind": "gripper", "offset": [0, 0.008, 0.11]})
    random = np.random.default_rng([LAYOUTS.index(layout), seed])
    refusals = []
    for _ in range(_MAX_DRAWS):
        parts, obstacles, moves = _draw_job(layout, seed, random)
        job = Job()
        for name, center, orientation in moves:
            job.pick(name).place(center, orientation)
        try:
            plan = planner.plan(job, start=_START, parts=parts, obstacles=obstacles)
        except PathError as error:
            refusals.append(str(error))
        else:
            return PlannedJob(plan, {name: center for name, center, _ in moves})
    raise AssertionError("Every job was refused:\n" + "\n".join(refusals))


def _draw_job(layout, seed, random):
    """Draw the parts, the obstacles, and the moves as (name, centre, orientation or None)."""
    spots = [_draw_spot(bearing, random) for bearing in _BEARINGS[:: random.choice((-1, 1))]]
    # The shapes take turns, so that every layout has each of them.
    first = _draw_part("first", _SHAPES[seed % 3], spots[0], random)
    second = _draw_part("second", _SHAPES[(seed + 1) % 3], spots[1], random)
    parts = [first, second]
    obstacles = []
    first_target = np.array([*spots[2], first["center"][2]])
    second_target = np.array([*spots[3], second["center"][2]])

    if layout == "stacking":
        plinth = _draw_part("plinth", "box", spots[2], random)
        parts.append(plinth)
        first_target[2] += 2 * plinth["center"][2]
        if _SHAPES[seed % 3] == "box":
            second_target = first_target + np.array([0, 0, first["center"][2] + second_target[2]])
    elif layout == "crowded":
        parts += [
            _draw_neighbour("beside the pick", first, spots[0], random),
            _draw_neighbour("beside the place", second, spots[3], random),
        ]
    else:
        parts.append(_draw_part("bystander", "tall box", _draw_spot(0, random, 0.11), random))
    if layout == "wall":
        height = random.uniform(0.04, 0.08)
        wall = {"shape": "box", "center": [0.21, 0, height / 2], "size": [0.12, 0.015, height]}
        obstacles.append({"name": "wall", **wall})

    turned = Rotation.from_euler("z", random.uniform(-np.pi, np.pi))
    return parts, obstacles, [("first", first_target, turned), ("second", second_target, None)]


def _draw_spot(bearing, random, radius=None):
    """Draw the x and y of a spot near a bearing from the base, by default within easy reach."""
    bearing += random.uniform(-0.05, 0.05)
    return (radius or random.uniform(0.16, 0.22)) * np.array([np.cos(bearing), np.sin(bearing)])


def _draw_part(name, shape, spot, random):
    """Draw a part of one of the `_SHAPES` that stands on the table, as a configuration lists it."""
    if shape == "cylinder":
        height = random.uniform(0.02, 0.06)
        body = {"shape": "cylinder", "radius": random.uniform(0.008, 0.018), "height": height}
    else:
        height = random.uniform(0.05, 0.08) if shape == "tall box" else random.uniform(0.012, 0.035)
        size = [*random.uniform(0.016, 0.038, 2).tolist(), height]
        body = {"shape": "box", "size": size, "yaw": random.uniform(-np.pi, np.pi)}
    return {"name": name, "center": [*spot.tolist(), height / 2], **body}


def _draw_neighbour(name, part, spot, random):
    """Draw a box that squarely faces a part, were that to stand at a spot, across a small gap."""
    neighbour = _draw_part(name, random.choice(_SHAPES[:2]), spot, random)
    yaw = part.get("yaw", neighbour["yaw"])
    reach = part["radius"] if "radius" in part else part["size"][0] / 2
    distance = reach + random.uniform(*_NEIGHBOUR_GAPS) + neighbour["size"][0] / 2
    center = neighbour["center"] + distance * np.array([np.cos(yaw), np.sin(yaw), 0])
    return neighbour | {"center": center.tolist(), "yaw": yaw}
