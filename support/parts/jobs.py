"""Seeded jobs that move parts among obstacles. Many only just fit, or only just fail."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job, PathError, Plan, Planner
from mycobot_cgs_planner.config import parse_config
from support import oracle
from support.parts.replay import M5, UP, Motion, Replay, judge_plan
from support.parts.shapes import Body, make_pose, transform

# The kinds of job, as the tool, the wrist, how parts are described and how they are moved.
# Job k is of kind k modulo their number.
KINDS = (
    ("gripper", "free", "parts", "commands"),
    ("gripper", "free", "tool.part", "commands"),
    ("gripper", "free", "parts", "pick and place"),
    ("pump", "free", "parts", "commands"),
    ("gripper", "held", "parts", "commands"),
    ("gripper", "free", "parts", "commands"),
    ("pump", "free", "parts", "pick and place"),
    ("pump", "free", "tool.part", "commands"),
    ("gripper", "held", "tool.part", "commands"),
    ("pump", "held", "parts", "commands"),
)
# Where each tool holds a part (m), before `tool.yaw`.
GRIP_POINTS = {"gripper": (0, 0.008, 0.11), "pump": (0, 0, 0.0894)}
# The values of `tool.yaw` (rad). They are few, since each needs its own algebra.
TOOL_YAWS = (0.0, 0.0, np.pi / 4)
# With J4-J6 held so (rad), the tool points down on a ring about 0.2 m from the base.
HELD_ANGLES = (0.5, 0.0, 0.0)
# A refusal is needless if the job can be done with this (m) to spare: the default clearance of
# 2 mm, and the 3 mm by which the planner's shapes may stand out.
AMPLE_CLEARANCE = 0.005


@dataclass(frozen=True)
class PartsJob:
    """A job, with the mapping of its configuration and its start (rad)."""

    config: dict
    job: Job
    start: tuple

    def plan(self, config=None):
        """Plan it in its own configuration, or in another."""
        return Planner(parse_config(config or self.config).arm).plan(self.job, start=self.start)


@dataclass(frozen=True)
class Verdict:
    """What became of a job.

    Attributes:
        plan: None if it was refused.
        disputes: What the replay holds against the plan, and the plan gave no warning of.
        is_warned: Whether a part tips, as the plan warns that it may.
    """

    plan: Plan | None
    disputes: list = field(default_factory=list)
    is_warned: bool = False
    refusal: str = ""


def judge_job(case):
    """Plan a `PartsJob`, and replay it if it is accepted."""
    try:
        plan = case.plan()
    except PathError as error:
        return Verdict(None, refusal=str(error))
    found = judge_plan(case.config, plan)
    warns_of_tipping = any("may tip" in warning for warning in plan.warnings)
    disputes = [dispute for dispute in found if not (dispute.kind == "tips" and warns_of_tipping)]
    return Verdict(plan, disputes, len(disputes) < len(found))


def classify_refusal(case):
    """Say how a refused job goes if it is planned in an empty world and played in the real one.

    Returns:
        "needless" if it is clear by `AMPLE_CLEARANCE`, "tight" if it is clear by less, "hits" if
        it is not, or "unknown" if there is no such plan. Another route might spare a job that hits.
    """
    if case.job.waypoints.is_pick_or_place.any():
        return "unknown"
    empty = case.config | {"parts": [], "collisions": {"table_height": None}}
    empty["tool"] = {key: value for key, value in empty["tool"].items() if key != "part"}
    try:
        motion = Motion.from_plan(case.plan(empty))
    except PathError:
        return "unknown"
    for clearance, verdict in ((0.0, "hits"), (AMPLE_CLEARANCE, "tight")):
        replay = Replay(case.config, motion, clearance=clearance)
        for are_parts_loose in (False, True):
            if any(
                dispute.kind != "tips" for dispute in replay.find_disputes(None, are_parts_loose)
            ):
                return verdict
    return "needless"


def make_job(index):
    """Make the `PartsJob` with this number."""
    return _Maker(np.random.default_rng([19, index]), *KINDS[index % len(KINDS)]).make()


def point_down(yaw):
    """Give the orientation that points down, with its x turned so far (rad) from the base's."""
    return Rotation.from_euler("xyz", (np.pi, 0, yaw))


@cache
def _find_held_ring(offset, height):
    """Find the tool point (3,) at which a held wrist points down at a height, with J1 at zero."""

    def locate(j2):
        angles = [0, j2, -np.pi / 2 - HELD_ANGLES[0] - j2, *HELD_ANGLES]
        rotation, position = oracle.link_frames(M5, angles)[6]
        return position[0] + rotation[0] @ offset

    height = min(height, locate(-0.2)[2] - 1e-6)
    return locate(brentq(lambda j2: locate(j2)[2] - height, -1.5, -0.2))


class _Maker:
    """Makes one job: some parts stand on an arc, and some of them are moved along it or stacked."""

    def __init__(self, random, tool, wrist, description, steps):
        self.random = random
        self.has_gripper = tool == "gripper"
        self.is_held = wrist == "held"
        self.is_described = description == "parts"
        self.is_manual = steps == "commands"
        yaw = float(random.choice(TOOL_YAWS))
        offset = Rotation.from_euler("z", yaw).apply(GRIP_POINTS[tool]).round(6)
        self.tool = {"kind": tool, "yaw": yaw, "offset": offset.tolist()}
        self.config = {"wrist": wrist, "tool": self.tool}
        if self.is_held:
            self.config["held_angles"] = list(HELD_ANGLES)
        if not self.is_described:
            self.tool["part"] = self._draw_size()
        self.job = Job()
        self.obstacles = []

    def _happens(self, probability):
        return self.random.random() < probability

    def _draw_mm(self, low, high):
        return self.random.uniform(low, high) / 1000

    def _draw_size(self):
        tallest = 35 if self.is_held or self._happens(0.6) else 70
        return [self._draw_mm(12, 36), self._draw_mm(12, 36), self._draw_mm(18, tallest)]

    def make(self):
        count = self.random.integers(2, 5)
        bearings = self.random.permutation(np.linspace(-1.25, 1.25, 6))
        bearings += self.random.uniform(-0.06, 0.06, 6)
        parts = [self._make_part(k, bearings[k]) for k in range(count)]
        if self.has_gripper and self.is_manual and self._happens(0.3):
            self.job.gripper("open")
        placed = None
        for k in range(self.random.integers(1, 3)):
            below = placed or (parts[-1] if self.is_described and count > 2 else None)
            placed = self._move(*parts[k], bearings[-1 - k], below if self._happens(0.4) else None)
        if self.is_manual and self._happens(0.4):
            self._pass_by(placed[0])
        self.config["collisions"] = {"obstacles": self.obstacles}
        if self.is_described:
            self.config["parts"] = [part for part, _ in parts]
        wrist = HELD_ANGLES if self.is_held else (0, 0, 0)
        return PartsJob(self.config, self.job, (self.random.uniform(-1, 1), 0, -0.8, *wrist))

    def _find_site(self, bearing, height):
        """Give the x and y of a place to grip at, and the yaw of the tool's head there."""
        if not self.is_held:
            radius = self.random.uniform(0.16, 0.22)
            yaw = bearing + self.random.uniform(-np.pi, 0)
            return radius * np.array([np.cos(bearing), np.sin(bearing)]), yaw
        ring = _find_held_ring(tuple(self.tool["offset"]), height)
        turn = bearing - np.arctan2(ring[1], ring[0])
        site = Rotation.from_euler("z", turn).apply(ring)[:2]
        return site, turn - np.pi / 2 - self.tool["yaw"]

    def _make_part(self, number, bearing):
        """Make a part's mapping, and the tool point and head yaw with which to grip it."""
        size = self.tool.get("part") or self._draw_size()
        shape = "box"
        if self.is_described:
            shape = str(self.random.choice(["box", "cylinder", "sphere"], p=[0.7, 0.25, 0.05]))
        if shape == "sphere":
            size = [max(size[0], 0.024)] * 3
        if not self.has_gripper:
            height = size[2] + self._draw_mm(-0.4, 1.2)
        else:
            height = max(size[2] - self._draw_mm(0, 24), self._draw_mm(12, 19))
        site, yaw = self._find_site(bearing, height)
        center = site.copy()
        askew = 0.0
        if self.is_described and self._happens(0.6):
            aside = self._draw_mm(-4, 4), self._draw_mm(-7, 7), 0
            center += Rotation.from_euler("z", yaw).apply(aside)[:2]
            askew = self.random.uniform(-0.25, 0.25) * self._happens(0.6)
        part = {"name": f"item {number}", "shape": shape, "center": [*center.tolist(), size[2] / 2]}
        if shape == "box":
            part |= {"size": size, "yaw": float(yaw + askew)}
        else:
            part |= {"radius": size[0] / 2} | ({"height": size[2]} if shape == "cylinder" else {})
        return part, (np.append(site, height), yaw)

    def _orient(self, yaw, tilt=(0, 0, 0)):
        if self.is_held:
            return None
        return Rotation.from_rotvec(tilt) * point_down(yaw + self.tool["yaw"])

    def _move(self, part, grip, bearing, below):
        """Add the steps that move a part to a bearing, or onto the part `below`."""
        point, yaw = grip
        size = Body.from_mapping(part).size
        site, end_yaw = self._find_site(bearing, point[2])
        floor = 0.0
        if below:
            site = below[0]["center"][:2] + self.random.uniform(-0.004, 0.004, 2)
            floor = below[0]["center"][2] + Body.from_mapping(below[0]).size[2] / 2
        elif not self.is_held and self._happens(0.25):
            floor = self._draw_mm(5, 30)
            self._add_obstacle("box", (*site, floor / 2), size=[0.05, 0.05, floor], yaw=bearing)
        for place in (point[:2], site):
            if self._happens(0.35):
                self._add_neighbour(place)
        placed = part | {"center": [*site, floor + size[2] / 2]}
        if self.is_manual:
            drop = self.random.choice([0, self._draw_mm(-1, 4.5), 0.008], p=[0.5, 0.45, 0.05])
            end = np.append(site, floor + point[2] + drop)
            self._command_move(size, point, yaw, end, end_yaw)
            return placed, None
        self.job.pick(part["name"] if self._happens(0.5) else part["center"])
        turn = Rotation.from_euler("z", end_yaw) if self._happens(0.4) else None
        self.job.place(placed["center"], turn)
        if self._happens(0.4):
            self._add_wall(point, site, self._draw_mm(30, 90))
        return placed, None

    def _draw_opening(self, width):
        """Draw an opening that is full, or only a little wider than a part."""
        if self._happens(0.5):
            return 100.0
        gap = width + self._draw_mm(0, 14)
        return float(np.interp(gap, (0.0012, 0.0147, 0.0267, 0.0365, 0.0434), range(0, 101, 25)))

    def _command_move(self, size, start, yaw, end, end_yaw):
        job = self.job
        is_tilted = self.has_gripper and self.is_described and self._happens(0.15)
        tilt = self.random.uniform(-0.15, 0.15, 3) * (1, 1, 0) * is_tilted
        first = self._orient(yaw, tilt)
        last = first and Rotation.from_euler("z", end_yaw - yaw) * first
        hover = max(size[2] + 0.018, start[2] + 0.03) if self.has_gripper else start[2] + 0.03
        carry = max(start[2], end[2]) + self._draw_mm(10, 45)
        job.ptp([*start[:2], hover], first)
        if self.has_gripper:
            job.gripper(self._draw_opening(size[0]))
        job.line(start, first)
        if self.has_gripper:
            job.gripper(self.random.uniform(0, 50) if self._happens(0.25) else "close")
        else:
            job.pump("on")
        job.line([*start[:2], carry], first)
        is_straight = np.linalg.norm(start - end) < 0.2 and self._happens(0.6)
        (job.line if is_straight else job.ptp)([*end[:2], carry], last)
        if self._happens(0.5):
            bottom = carry - start[2]
            top = bottom - self._draw_mm(-2, 8) if is_straight else self._draw_mm(20, 80)
            self._add_wall(start, end, top)
        job.line(end, last)
        if self._happens(0.04):
            # The part stays in the tool.
            return
        if self.has_gripper:
            job.gripper(self._draw_opening(size[0]))
        else:
            job.pump("off")
        job.line(end + (hover - start[2]) * UP, last)

    def _pass_by(self, part):
        """Add a move that goes low, over or round a part that was set down."""
        x, y, z = part["center"]
        height = 2 * z + self._draw_mm(-15, 20)
        if self.has_gripper and self._happens(0.5):
            self.job.gripper(self.random.uniform(50, 100))
        for side in (-1, 1):
            point = Rotation.from_euler("z", 0.3 * side).apply((x, y, max(height, 0.02)))
            move = self.job.line if side > 0 and self._happens(0.4) else self.job.ptp
            move(point, self._orient(np.arctan2(y, x) - np.pi / 2))

    def _add_obstacle(self, shape, center, **keys):
        name = f"obstacle {len(self.obstacles)}"
        self.obstacles.append({"name": name, "shape": shape, "center": list(center), **keys})

    def _add_neighbour(self, site):
        """Put an obstacle, often a tilted one, about as far from a place as the tool reaches."""
        bearing = self.random.uniform(0, 2 * np.pi)
        distance = self._draw_mm(35, 75) if self.has_gripper else self._draw_mm(25, 55)
        height = self._draw_mm(15, 90)
        center = *(site + distance * np.array([np.cos(bearing), np.sin(bearing)])), height / 2
        rpy = [*self.random.uniform(-0.5, 0.5, 2) * self._happens(0.7), bearing]
        shape = str(self.random.choice(["box", "cylinder", "sphere"]))
        keys = {
            "box": {"size": [0.012, self._draw_mm(10, 50), height], "rpy": rpy},
            "cylinder": {"radius": 0.007, "height": height, "rpy": rpy},
            "sphere": {"radius": 0.012},
        }
        self._add_obstacle(shape, center, **keys[shape])

    def _add_wall(self, start, end, top):
        """Put a wall, perhaps a leaning one, across the way between two places."""
        way = end[:2] - start[:2]
        if np.linalg.norm(way) < 0.12 or top < 0.004:
            return
        rpy = [*self.random.uniform(-0.3, 0.3, 2) * self._happens(0.5), np.arctan2(way[1], way[0])]
        size = [0.008, 0.04, top]
        corners = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * size
        rise = transform(make_pose(rpy=rpy), corners)[:, 2].max()
        self._add_obstacle("box", (*(start[:2] + way / 2), top - rise), size=size, rpy=rpy)
