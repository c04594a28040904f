"""Replay a job on the vendor's surfaces, and say what touches what and where the parts end.

This judge shares no geometry and no grip logic with the package. It reads the configuration's
mapping itself, and takes from a plan only the joint motion and the tool commands. Its rules are:

- Closing fingers stop on a part that is between the pads. A pump takes the part at its cup.
  A cup that overhangs the part's edge may seal or leak, so a plan must be right for one of the two.
- A part rides as it was gripped. One that is let go is lowered onto whatever is beneath it, and
  is lost if that is more than 5 mm down. It tips if that does not hold it up.
- A `tool.part` stands under its grip. Unless another part was in that place, it has stood there
  since the start or, for a gripper, since the first command made the opening known. If that
  command itself grips it, the gripper is taken to start fully open.
- Only the pads or the cup may touch their own part, and a part its support.
- The gripper may start at any opening at which it touches nothing.

The planner is also judged with `are_parts_loose`, by which fingers push an off-centre or askew
part to their middle and square to their pads, as they do a light one.
"""

from dataclasses import dataclass
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from support import oracle, surfaces
from support.parts import vendor
from support.parts.shapes import Body, find_least_distance, invert, make_pose, shift, transform

# The openings that are tried for a gripper whose opening at the start is not known.
STARTING_OPENINGS = (0, 25, 50, 75, 100)
# The most (rad) that the joints together turn between two samples; under 1 mm at the tool.
JOINT_STEP = 0.003
# The step of a finger's motion, in units of opening; about 0.1 mm for each finger.
OPENING_STEP = 0.4
# An overlap (m) under this is the rounding of the vendor's points, and no contact.
ROUNDING = 3e-5
# A part rests on a body if lifting it by this (m) parts the two.
RESTING_DEPTH = 0.0006
# A part that is let go higher than this (m) above its support is lost.
MAX_DROP = 0.005
# The pump takes a part that is this near (m) to the middle of its cup.
SUCTION_RANGE = 0.002
# The cup may press on its own part while it is this near (m) to the line of its approach.
CUP_SLIP = 0.002
# Where a clearance is asked for, open fingers need at most this (m) from their own part.
PAD_CLEARANCE = 0.001
# A part ends where the plan says if no point of it is farther (m) from there than this.
END_TOLERANCE = 0.001

# The name of a `tool.part` that the job's first command takes.
_FIRST_TOOL_PART = "tool.part 0"
UP = np.array([0.0, 0.0, 1.0])
# As much of an arm as the oracle needs to place its links.
M5 = SimpleNamespace(lengths=SimpleNamespace(shoulder_height=0.13156))


@dataclass(frozen=True)
class Motion:
    """A job as the arm does it.

    Attributes:
        legs: Joint configurations (n, 6) in rad, joined by straight lines, with one leg before
            each command and one after the last.
        commands: Each one's value: an opening, or 1 and 0 for a pump's on and off.
    """

    legs: list
    commands: list

    @classmethod
    def from_plan(cls, plan):
        """Take the trajectory and the tool commands of a plan."""
        trajectory = plan.trajectory
        times = trajectory.times
        actions = [action for action in plan.actions if action.kind != "wait"]
        path_times = plan.path.times + times[-1] - plan.path.times[-1]
        rests = [times[0] if a.sample is None else path_times[a.sample] for a in actions]
        if len(times) == 1:
            legs = [trajectory.positions] * (len(actions) + 1)
        else:
            curve = CubicHermiteSpline(times, trajectory.positions, trajectory.velocities)
            legs = [
                curve(np.linspace(begin, end, int((end - begin) / 0.01) + 2))
                for begin, end in pairwise([times[0], *rests, times[-1]])
            ]
        return cls(legs, [action.value for action in actions])


@dataclass(frozen=True)
class Dispute:
    """Something that went wrong.

    Attributes:
        kind: "contact", "shoved", "undermined", "tips" or "misplaced".
        bodies: The names of those concerned.
        distance: In m. For a contact it is negative, and for a misplaced part it is the miss.
        leg: How many commands came before it.
    """

    kind: str
    bodies: tuple
    distance: float = 0.0
    leg: int = 0

    def __str__(self):
        bodies = " and ".join(self.bodies)
        return f"{self.kind}: {bodies}, {1000 * self.distance:.2f} mm, after {self.leg} commands"


def judge_plan(config, plan, **options):
    """List the disputes with a plan, under both views of what fingers do to a part."""
    replay = Replay(config, Motion.from_plan(plan), **options)
    disputes = replay.find_disputes(plan.parts)
    if replay.has_gripper:
        disputes += replay.find_disputes(are_parts_loose=True)
    elif disputes:
        for seals in product((True, False), repeat=min(sum(map(bool, replay.commands)), 4)):
            if not replay.find_disputes(plan.parts, seals=seals):
                return []
    return list(dict.fromkeys(disputes))


def find_link_poses(leg):
    """Give the poses (7, n, 4, 4) of the base and the links, at close samples along a leg."""
    leg = np.asarray(leg)
    turned = np.append(0, np.cumsum(np.abs(np.diff(leg, axis=0)).sum(axis=1)))
    samples = np.linspace(0, turned[-1], int(np.ceil(turned[-1] / JOINT_STEP)) + 1)
    angles = np.column_stack([np.interp(samples, turned, joint) for joint in leg.T])
    poses = np.tile(np.eye(4), (7, len(angles), 1, 1))
    for link, (rotations, positions) in enumerate(oracle.link_frames(M5, angles)):
        poses[link, :, :3, :3] = rotations
        poses[link, :, :3, 3] = positions
    return poses


def measure_drop(part, bodies):
    """Find how far a part can sink before it meets one of some bodies; at most 1 m."""
    points = transform(part.pose, part.cloud.points)
    drop = 1.0
    for body in bodies:
        # Each point steps down by its distance from the body, and so never passes into it.
        falling = points
        if body.shape != "table":
            reach = (np.linalg.norm(body.size) + np.linalg.norm(part.size)) / 2
            if np.linalg.norm((body.center - part.center)[:2]) > reach:
                continue
        fallen = np.full(len(points), -RESTING_DEPTH)
        for _ in range(60):
            distances = body.distance(falling - fallen[:, None] * UP)
            fallen = fallen + np.maximum(distances, 0)
            drop = fallen[distances < 1e-6].min(initial=drop)
            is_falling = fallen < drop
            falling = falling[is_falling]
            fallen = fallen[is_falling]
            if not len(fallen):
                break
    return drop


def is_held_up(part, bodies):
    """Whether the points at which a part rests on some bodies surround its centre, from above."""
    points = transform(part.pose, part.cloud.points)
    points = points[points[:, 2] < part.center[2]]
    is_resting = np.any([body.distance(points - 0.001 * UP) < 0 for body in bodies], axis=0)
    angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    reaches = (points[is_resting] - part.center)[:, :2] @ [np.cos(angles), np.sin(angles)]
    return reaches.max(axis=0, initial=-1).min() > -0.001


class Replay:
    """One motion in one world.

    Args:
        config: A configuration's mapping, for an M5 with a gripper or a pump. Bodies need names.
        openings: Those at which the gripper may start.
        clearance: Count it as a contact if bodies come this near (m), but for a part's nearness
            to its own tool or its support, and the arm's to itself.
    """

    def __init__(self, config, motion, openings=STARTING_OPENINGS, clearance=0.0):
        collisions = config.get("collisions", {})
        table = make_pose((0, 0, collisions.get("table_height", 0)))
        self.fixed = [Body("table", "table", (0, 0, 0), table)]
        self.fixed += map(Body.from_mapping, collisions.get("obstacles", []))
        self.parts = [Body.from_mapping(values) for values in config.get("parts", [])]
        self.tool = config["tool"]
        self.has_gripper = self.tool["kind"] == "gripper"
        self.commands = motion.commands
        self.links = [find_link_poses(leg) for leg in motion.legs]
        self.inverse_links = [invert(links) for links in self.links]
        mount = make_pose(rpy=(0, 0, self.tool.get("yaw", 0)))
        self.heads = [links[6] @ mount for links in self.links]
        self.clearance = clearance
        self._results = {}
        possible = [*filter(self._is_clear_at_start, openings)] if self.has_gripper else [0]
        self.is_start_possible = bool(possible)
        self.openings = possible or list(openings)

    def find_disputes(self, claimed=None, are_parts_loose=False, seals=()):
        """Play the job from each starting opening.

        Args:
            claimed: A plan's `parts`, to compare with where they end; None for no comparison.
            seals: For each time that the pump comes on, whether a cup that overhangs the edge of a
                part seals on it. By default it does.
        """
        # A first run shows where the job's `tool.part`s must have stood.
        waiting = []
        if "part" in self.tool:
            waiting = _Run(self, max(self.openings), [], are_parts_loose, seals).play().waiting
        grips_at_once = any(part.name == _FIRST_TOOL_PART for part in waiting)
        disputes = []
        for opening in [max(self.openings)] if grips_at_once else self.openings:
            run = _Run(self, opening, waiting, are_parts_loose, seals).play()
            disputes += run.check()
            if claimed is not None:
                disputes += run.compare(claimed)
        return list(dict.fromkeys(disputes))

    def remember(self, key, work):
        """Do some work once. Runs from different openings soon come to the same state."""
        if key not in self._results:
            self._results[key] = work()
        return self._results[key]

    def _is_clear_at_start(self, opening):
        cloud = vendor.gripper_cloud(opening)
        head = self.heads[0][:1]
        return all(
            find_least_distance(cloud, invert(body.pose) @ head, body.local_distance, 0.0) is None
            for body in self.fixed + self.parts
        )


@dataclass(frozen=True)
class _State:
    """The world during one leg. `held` is in the head's frame."""

    opening: float
    standing: tuple
    held: Body | None


class _Run:
    """The job played from one opening: first the commands, and then the search for contacts."""

    def __init__(self, replay, opening, waiting, are_parts_loose, seals):
        self.replay = replay
        self.are_parts_loose = are_parts_loose
        self.seals = iter(seals)
        self.opening = opening
        self.standing = list(replay.parts)
        self.expected = waiting
        self.held = None
        self.states = []
        self.disputes = []
        # For each command, the part that it takes or lets go, as it stands; None if there is none.
        self.handled = []
        # The `tool.part`s that could have stood in their places since the start.
        self.waiting = []

    @property
    def leg(self):
        return len(self.states) - 1

    @property
    def head(self):
        return self.replay.heads[self.leg][-1]

    def play(self):
        has_gripper = self.replay.has_gripper
        late = [part for part in self.expected if has_gripper and part.name != _FIRST_TOOL_PART]
        self.standing += [part for part in self.expected if part not in late]
        self.states.append(_State(self.opening, tuple(self.standing), None))
        for value in self.replay.commands:
            self.handled.append(None)
            if not self.replay.has_gripper:
                self._switch_pump(value)
            elif value > self.opening:
                self.opening = value
                self._let_go()
            elif not self.held:
                self._close(value)
            if self.leg == 0:
                self.standing += late
            self.states.append(_State(self.opening, tuple(self.standing), self.held))
        return self

    def _switch_pump(self, is_on):
        if not is_on:
            self._let_go()
        elif not self.held:
            cup = transform(self.head, vendor.CUP_END * UP[None])
            near = [part for part in self.standing if part.distance(cup)[0] < SUCTION_RANGE]
            lip = transform(self.head, vendor.CUP_LIP)
            if not next(self.seals, True) and near and near[0].distance(lip).max() > SUCTION_RANGE:
                return
            if near or "part" in self.replay.tool:
                self._take(near[0] if near else self._make_tool_part())

    def _close(self, target):
        meeting = self._find_meeting(self.standing, target)
        low, high = vendor.find_jaws(target)
        would_grip = self.replay.tool.get("part", [0])[0] > high[0] - low[0]
        if would_grip and not (meeting or any(self._find_span(p, target) for p in self.standing)):
            meeting = self._find_meeting([self._make_tool_part()], target)
        if not meeting:
            self.opening = target
            return
        part, self.opening = meeting
        pushed, opening = self.replay.remember(
            ("push", self.leg, part.key, self.opening), lambda: self._push(part, target)
        )
        if opening is None:
            self.disputes.append(Dispute("shoved", ("gripper", part.name), leg=self.leg))
        self._take(part)
        if self.are_parts_loose and opening is not None:
            self.held = pushed
            self.opening = opening
        # A pad's edge may meet a curved part between the part's points, and so a little sooner.
        for _ in range(2):
            cloud = vendor.gripper_cloud(self.opening)
            pose = invert(self.held.pose)[None]
            if find_least_distance(cloud, pose, self.held.local_distance, -ROUNDING) is None:
                break
            self.opening += OPENING_STEP

    def _list_openings(self, target):
        """List the openings from the present one down to a target."""
        steps = np.arange(np.floor(self.opening / OPENING_STEP), target / OPENING_STEP, -1)
        return [self.opening, *(steps * OPENING_STEP), target]

    def _find_span(self, part, opening):
        """Give the least and the greatest x of what of a part is in line with the pads."""
        key = "span", self.leg, part.key, opening
        return self.replay.remember(key, lambda: self._measure_span(part, opening))

    def _measure_span(self, part, opening):
        pose = invert(self.head) @ part.pose
        low, high = vendor.find_jaws(opening)
        if np.linalg.norm(pose[:3, 3] - np.clip(pose[:3, 3], low, high)) > max(part.size):
            return None
        x, y, z = self.replay.remember(
            ("points", self.leg, part.key),
            lambda: transform(pose, part.cloud.points).T.copy(),
        )
        x = x[(y > low[1]) & (y < high[1]) & (z > low[2]) & (z < high[2])]
        return (x.min(), x.max()) if len(x) and x.min() < high[0] and x.max() > low[0] else None

    def _find_meeting(self, parts, target):
        """Find the first part that a closing pad meets, and the last opening before it does."""
        meetings = []
        for part in parts:
            if not any(self._find_span(part, o) for o in np.linspace(self.opening, target, 5)):
                continue
            for opening, following in pairwise(self._list_openings(target)):
                low, high = vendor.find_jaws(following)
                span = self._find_span(part, following)
                if span and (span[0] < low[0] or span[1] > high[0]):
                    # A fingertip that comes down on top of a part does not grip it.
                    if max(low[0] - span[0], span[1] - high[0]) < 0.001:
                        meetings.append((part, opening))
                    break
        return max(meetings, key=lambda meeting: meeting[1], default=None)

    def _push(self, part, target):
        """Find where both pads hold a loose part, in the head's frame, and at which opening.

        The opening is None if the fingers reach their target without gripping it.
        """
        pose = invert(self.head) @ part.pose
        if part.shape == "box":
            # It turns on its support until a face is square to the pads.
            vertical = self.head[2, :3]
            normal = max([*pose[:3, :3].T, *-pose[:3, :3].T], key=lambda axis: axis[0])
            angle = np.arctan2(np.cross(normal, (1, 0, 0)) @ vertical, normal[0])
            pose[:3, :3] = Rotation.from_rotvec(angle * vertical).as_matrix() @ pose[:3, :3]
        turned = part.put_at(self.head @ pose)
        for opening, following in pairwise(self._list_openings(target)):
            low, high = vendor.find_jaws(following)
            span = self._find_span(turned, following)
            if span and span[1] - span[0] > high[0] - low[0]:
                slide = (low[0] + high[0] - sum(span)) / 2
                return part.put_at(shift(pose, (slide, 0, 0))), opening
        return part, None

    def _make_tool_part(self):
        """Stand a `tool.part` under the tool point. If it would not reach, hand it to the tool."""
        tool = self.replay.tool
        height = tool["part"][2]
        point = transform(self.replay.links[self.leg][6, -1], np.array([tool["offset"]]))[0]
        upright = make_pose(point, (0, 0, np.arctan2(self.head[1, 0], self.head[0, 0])))
        part = Body(f"tool.part {self.leg}", "box", tuple(tool["part"]), upright)
        # A thin slice of it, let down from the tool point, finds what it would stand on.
        sole = Body("", "box", (*part.size[:2], 1e-6), upright)
        depth = measure_drop(sole, self.replay.fixed + self.standing)
        if depth <= height + (0 if self.replay.has_gripper else SUCTION_RANGE):
            part = part.put_at(shift(upright, (height / 2 - depth) * UP))
            earlier = [other for state in self.states for other in state.standing] + self.waiting
            points = transform(part.pose, part.cloud.points)
            if all(other.distance(points).min() > -RESTING_DEPTH for other in earlier):
                self.waiting.append(part)
        else:
            pose = self.head.copy()
            pose[:3, 3] = point + (0 if self.replay.has_gripper else height / 2) * pose[:3, 2]
            part = part.put_at(pose)
        self.standing.append(part)
        return part

    def _take(self, part):
        self.standing.remove(part)
        self.held = part.put_at(invert(self.head) @ part.pose)
        self.handled[-1] = part
        for other in self.standing:
            if other.center[2] > part.center[2] and measure_drop(other, [part]) < RESTING_DEPTH:
                self.disputes.append(Dispute("undermined", (part.name, other.name), leg=self.leg))

    def _let_go(self):
        if not self.held:
            return
        part = self.held.put_at(self.head @ self.held.pose)
        self.held = None
        supports = self.replay.fixed + self.standing

        def lower():
            drop = measure_drop(part, supports)
            lowered = part.put_at(shift(part.pose, -drop * UP))
            return (lowered, is_held_up(lowered, supports)) if drop <= MAX_DROP else (None, True)

        lowered, is_stable = self.replay.remember(
            ("lower", *(body.key for body in [part, *supports])), lower
        )
        if not is_stable:
            self.disputes.append(Dispute("tips", (part.name,), leg=self.leg))
        if lowered:
            self.standing.append(lowered)
            self.handled[-1] = lowered

    def check(self):
        """List the contacts of every leg and of every motion of the fingers."""
        for leg, state in enumerate(self.states):
            self._check_arm(leg, state)
            if self.replay.has_gripper:
                self._check_gripper(leg, state)
            else:
                self._check_pump(leg, state)
            if state.held:
                self._check_held(leg, state)
            if leg and self.replay.has_gripper:
                self._check_fingers(leg - 1, self.states[leg - 1], state)
        return self.disputes

    def _measure(self, leg, names, key, cloud, find_poses, distance, below):
        """Record a contact if a cloud, at the poses that `find_poses` gives, comes too near."""
        least = self.replay.remember(
            (leg, names, key, below),
            lambda: find_least_distance(cloud, find_poses(), distance, below),
        )
        if least is not None:
            self.disputes.append(Dispute("contact", names, float(least), leg))

    def _against_bodies(self, leg, name, key, cloud, poses, bodies, own=(), own_clearance=0.0):
        """Check a cloud at some poses against bodies that stand still.

        The bodies that are named in `own` need only `own_clearance` (m).
        """
        for body in bodies:
            self._measure(
                leg,
                (name, body.name),
                (key, body.key),
                cloud,
                lambda body=body: invert(body.pose) @ poses,
                body.local_distance,
                (own_clearance if body.name in own else self.replay.clearance) - ROUNDING,
            )

    def _against_links(self, leg, name, key, cloud, poses, count, at=slice(None)):
        """Check a cloud at some poses against the arm's first `count` links, base included."""
        for link, inner in enumerate(vendor.arm_clouds()[:count]):
            self._measure(
                leg,
                (name, surfaces.LINKS[link]),
                key,
                cloud,
                lambda link=link: self.replay.inverse_links[leg][link, at] @ poses,
                inner.distance,
                surfaces.CROSSING,
            )

    def _find_own_parts(self, leg):
        """Name the parts that the commands on either side of a leg take or let go."""
        return [part.name for part in self.handled[max(leg - 1, 0) : leg + 1] if part]

    def _check_arm(self, leg, state):
        bodies = [*self.replay.fixed, *state.standing]
        for link in range(1, 7):
            moving = surfaces.LINKS[link], None, vendor.arm_clouds()[link]
            self._against_bodies(leg, *moving, self.replay.links[leg][link], bodies)
            self._against_links(leg, *moving, self.replay.links[leg][link], link - 1)

    def _check_gripper(self, leg, state):
        moving = "gripper", state.opening, vendor.gripper_cloud(state.opening)
        heads = self.replay.heads[leg]
        bodies = [*self.replay.fixed, *state.standing]
        own_clearance = min(self.replay.clearance, PAD_CLEARANCE)
        self._against_bodies(leg, *moving, heads, bodies, self._find_own_parts(leg), own_clearance)
        self._against_links(leg, *moving, heads, 6)
        if state.held:
            self._against_bodies(leg, *moving, np.eye(4)[None], [state.held], [state.held.name])

    def _check_pump(self, leg, state):
        pump, cup = vendor.pump_clouds()
        heads = self.replay.heads[leg]
        own = self._find_own_parts(leg)
        bodies = [*self.replay.fixed, *state.standing]
        self._against_bodies(leg, "pump", None, pump, heads, bodies, own)
        self._against_links(leg, "pump", None, pump, heads, 6)
        self._against_links(leg, "cup", None, cup, heads, 6)
        if state.held:
            self._against_bodies(leg, "pump", "held", pump, np.eye(4)[None], [state.held], own)
        ends = heads[:, :3, 3] + vendor.CUP_END * heads[:, :3, 2]
        for body in bodies:
            is_checked = np.ones(len(heads), dtype=bool)
            for command, sample in ((leg - 1, 0), (leg, -1)):
                part = self.handled[command] if 0 <= command < len(self.handled) else None
                if part and part.name == body.name:
                    slips = np.cross(ends - ends[sample], heads[sample, :3, 2])
                    is_checked &= np.linalg.norm(slips, axis=1) > CUP_SLIP
            self._against_bodies(leg, "cup", None, cup, heads[is_checked], [body], own)

    def _check_held(self, leg, state):
        part = state.held
        key = part.key
        poses = self.replay.heads[leg] @ part.pose
        self._against_links(leg, part.name, key, part.cloud, poses, 7)
        for body in [*self.replay.fixed, *state.standing]:
            # Lifted a little, a part is clear of what it rests on, but not of what is beside it.
            is_support = self.replay.remember(
                ("support", leg, key, body.key),
                lambda body=body: any(
                    measure_drop(part.put_at(pose), [body]) <= MAX_DROP for pose in poses[[0, -1]]
                ),
            )
            lift = is_support * (RESTING_DEPTH + self.replay.clearance)
            self._against_bodies(leg, part.name, key, part.cloud, shift(poses, lift * UP), [body])

    def _check_fingers(self, leg, before, after):
        """Check the motion of the gripper's links during the command that ends a leg."""
        if before.opening == after.opening:
            return
        key = before.opening, after.opening
        inner = np.arange(np.ceil(min(key)), max(key))
        links = np.array([vendor.find_link_poses(o) for o in (min(key), *inner, max(key))])
        poses = self.replay.heads[leg][-1] @ links
        # Parts that are expected from now on are not yet there.
        is_expected = self.expected.__contains__ if leg == 0 else lambda _: False
        bodies = [*self.replay.fixed, *(part for part in after.standing if not is_expected(part))]
        if before.held and self.handled[leg]:
            # A part sinks only once the pads have left it.
            bodies.remove(self.handled[leg])
            bodies.append(before.held.put_at(self.replay.heads[leg][-1] @ before.held.pose))
        own = self._find_own_parts(leg)
        for link, cloud in list(enumerate(vendor.gripper_link_clouds()))[1:]:
            moving = vendor.GRIPPER_LINKS[link], key, cloud
            self._against_bodies(leg, *moving, poses[:, link], bodies, own)
            self._against_links(leg, *moving, poses[:, link], 4, at=-1)
            if after.held:
                self._against_bodies(leg, *moving, links[:, link], [after.held], own)

    def compare(self, claimed):
        """List the parts that do not end as a plan's `parts` says."""
        ends = [(part, False) for part in self.standing]
        if self.held:
            ends.append((self.held.put_at(self.head @ self.held.pose), True))
        described = {part.name for part in self.replay.parts}
        unmatched = list(claimed)
        disputes = []
        for part, is_held in ends:
            # A `tool.part` has no name of the user's, so it goes by its place.
            namesakes = [
                claim
                for claim in unmatched
                if claim.name == part.name or not {claim.name, part.name} & described
            ]
            misses = [_measure_miss(part, claim) for claim in namesakes]
            miss = min(misses, default=np.inf)
            claim = namesakes[np.argmin(misses)] if misses else None
            if claim:
                unmatched.remove(claim)
            if miss > END_TOLERANCE or claim.held != is_held:
                disputes.append(Dispute("misplaced", (part.name,), float(miss), self.leg))
        return disputes + [Dispute("misplaced", (c.name,), np.inf, self.leg) for c in unmatched]


def _measure_miss(part, claim):
    """Find how far (m) a part, put where a plan says, is off centre or stands out of its place."""
    pose = make_pose(claim.center)
    pose[:3, :3] = Rotation.from_quat(claim.orientation).as_matrix()
    outside = part.distance(transform(pose, part.cloud.points)).max()
    return max(outside, np.linalg.norm(part.center - claim.center))
