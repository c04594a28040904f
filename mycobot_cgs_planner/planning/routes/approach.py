"""The move from the start pose to the first sample of a path, in straight joint-space legs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, radians, tau

import numpy as np

from ...arm.model import ArmModel
from ...collision.gaps import Bodies
from ...collision.sweep import Contact, contacts
from ...monitor import Monitor
from ...trajectory import Array, Trajectory
from ..timing.optimal import polyline, time_optimally

# A servo stops short by up to this much, so a wrist this near its held angle counts as held.
WRIST_DEAD_BAND = radians(1)
# The capsules are fatter than the links: those of an arm at rest on a surface reach into it.
DEEPEST_REST = 0.04
_REST_SLACK = 1e-4
_LIFT_OFF_SHARE = 1e-3
# A body may travel this far (m) in contact, plus so many times the depth at which it rests.
_SLIDE, _SLIDE_PER_DEPTH = 0.005, 3
_SLIDE_POSES = 32
_SAME_POSE = 1e-9
_LEG_STEP = 0.04


class BlockedRouteError(Exception):
    """No route is clear. On the direct one, `bodies` are too close at `pose`."""

    def __init__(self, pose: Array, bodies: tuple[str, str]) -> None:
        super().__init__(pose, bodies)
        self.pose, self.bodies = pose, bodies


@dataclass(frozen=True)
class Route:
    """Six-joint poses from the start to the target, with nothing in the way."""

    poses: list[Array]

    @property
    def joint_motion(self) -> float:
        return float(np.abs(np.diff(self.poses, axis=0))[:, :3].sum())


class Approach:
    """Finds ways from one start pose."""

    def __init__(
        self, arm: ArmModel, bodies: Bodies | None, start: Array, monitor: Monitor
    ) -> None:
        self._arm, self._bodies, self._monitor = arm, bodies, monitor
        held = arm.with_wrist(start[:3])
        self.start = np.where(np.abs(start - held) <= WRIST_DEAD_BAND, held, start)

    def nearest_turn(self, angles: Array) -> Array:
        """Whole turns that bring J1-J3 (..., 3) nearest the start, if they have no limits."""
        if self._arm.limits.bounded:
            return np.zeros_like(angles)
        return tau * np.rint((self.start[:3] - angles) / tau)

    def route(self, target: Array) -> Route:
        """The first of the candidate routes that touches nothing; else BlockedRouteError."""
        blocked = None
        for poses in self._candidates(target):
            poses = poses[:1] + [b for a, b in pairwise(poses) if np.abs(b - a).max() > _SAME_POSE]
            obstruction = self._obstruction(poses)
            if obstruction is None:
                return Route(poses)
            blocked = blocked or obstruction
        assert blocked is not None
        raise blocked

    def reaches(self, target: Array) -> bool:
        """Whether there is a route."""
        try:
            self.route(target)
        except BlockedRouteError:
            return False
        return True

    def timed(self, route: Route, max_tool_speed: float | None) -> list[Trajectory]:
        """The motion along a clear route, at rest at each of its poses; none if it stays put."""
        if len(route.poses) == 1:
            return []
        legs = [
            np.linspace(a, b, max(4, ceil(np.linalg.norm(b - a) / _LEG_STEP)), endpoint=False)
            for a, b in pairwise(route.poses)
        ]
        positions = np.vstack([*legs, route.poses[-1]])
        stops = np.zeros(len(positions), dtype=bool)
        stops[np.cumsum([len(leg) for leg in legs])] = True
        motion = time_optimally(
            self._arm, polyline(positions, stops), max_tool_speed, self._monitor
        )
        return [motion.with_accelerations()]

    def _candidates(self, target: Array) -> Iterator[list[Array]]:
        start, held = self.start, self._arm.with_wrist
        yield [start, held(start[:3]), target]
        # Raise the arm, turn it while it is up, and lower it.
        for kept in ((1, 0.5, 0.5), (1, 0, 0), (1, 0, 1), (1, 1, 0)):
            raised = np.clip(
                [start[:3] * kept, target[:3] * kept], *self._arm.limits.planning_range()
            )
            lifted = np.concatenate([raised[0], start[3:]])
            yield [start, lifted, held(raised[0]), held(raised[1]), target]
            if (start[3:] != target[3:]).any():
                yield [start, held(start[:3]), held(raised[0]), held(raised[1]), target]

    def _obstruction(self, poses: list[Array]) -> BlockedRouteError | None:
        if self._bodies is None:
            return None
        for index, ends in enumerate(pairwise(poses)):
            leg = Trajectory(np.array([0.0, 1.0]), np.array(ends))
            contact = next(contacts(self._bodies, leg, self._monitor), None)
            if contact is not None and index == 0:
                contact = self._lift_off_contact(self._bodies, leg, contact)
            if contact is not None:
                return BlockedRouteError(leg.at(contact.start), contact.bodies)
        return None

    def _lift_off_contact(self, bodies: Bodies, leg: Trajectory, found: Contact) -> Contact | None:
        """Excuse bodies that start in contact, if they go no deeper, soon part, and stay so."""
        ends = bodies.ends(self.start[None])
        depths = [-group.probe(ends)[0] for group in bodies.groups]
        deepest = max(depth.max() for depth in depths)
        if not -_REST_SLACK < deepest <= DEEPEST_REST:
            return found
        slack = [np.where(depth > -_REST_SLACK, depth + _REST_SLACK, 0) for depth in depths]
        if deeper := next(contacts(bodies, leg, self._monitor, slack), None):
            return deeper
        parted, touched = 0.0, {}
        for contact in sorted(contacts(bodies, leg, self._monitor), key=lambda c: c.start):
            if contact.start > parted + _LIFT_OFF_SHARE or contact.end == leg.duration:
                return contact
            parted = max(parted, contact.end)
            touched[contact.bodies] = contact
        for contact in touched.values():
            poses = leg.at(np.linspace(0, contact.end, _SLIDE_POSES))
            if bodies.travel(contact.bodies[0], poses) > _SLIDE + _SLIDE_PER_DEPTH * deepest:
                return contact
        return None
