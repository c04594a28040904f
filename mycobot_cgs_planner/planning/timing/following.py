"""Turn a proved curve and a choice of branches into a timed motion.

Samples are added until the motion between them provably stays near the curve and inside the
limits. The bounds use only differences between samples, so they hold at singularities too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import tau

import numpy as np

from ...common.arrays import Array, Indices
from ...common.monitor import Monitor
from ...common.trajectory import Trajectory, require_sample_count, rest_at
from ...geometry.spline import Spline, subdivide
from ...job.options import Options
from ...kinematics.shared.interface import Kinematics
from ...robot.forward import acceleration_per_lever
from ...robot.model import Robot
from ..curves.tolerances import TOOL_TOLERANCE, TURN_TOLERANCE
from .optimal import Polyline, polyline, time_optimally
from .quintic import quintic_s, time_quintic, unit_motion

# Beside a singularity, rounding can put a sample this far (rad) past a limit that the curve keeps.
_ANGLE_ROUNDING = 1e-7
_INSIDE_LIMITS = 1e-10
_LARGEST_STEP = 0.5
_MOST_PARTS = 8
_BATCH = 4096


@dataclass(frozen=True)
class JointJump:
    """However fine the samples, the joints jump at this value of the curve's parameter."""

    s: float


@dataclass(frozen=True)
class TimedPath:
    """A six-joint motion, the value of s at its samples, and those of them that a plan reports."""

    trajectory: Trajectory
    s: Array
    reported: Indices | slice


@dataclass(frozen=True)
class Follower:
    """Follows one curve, on the `solutions` (n, joints) that were chosen for its values of s.

    With `keep_limits` the proof must have shown that they keep the joint limits. Without it,
    angles run on through ±π. `tool_speeds` caps the tool's in each piece.
    """

    kinematics: Kinematics
    curve: Spline
    solutions: Callable[[Array], Array]
    keep_limits: bool
    monitor: Monitor
    tool_speeds: Array | None = None

    @property
    def robot(self) -> Robot:
        return self.kinematics.robot

    def follow(self, options: Options, grid: Array) -> TimedPath | JointJump:
        """The motion along the whole curve, which `grid` covers, before any speed scale."""
        if options.timing == "quintic" and self.curve.pieces:
            return self._quintic(options.steps)
        return self.optimal(grid)

    def optimal(self, s: Array) -> TimedPath | JointJump:
        """The fastest motion, through samples at `s` and as many more as it takes."""
        if len(s) == 1:
            return self._motion(rest_at(self._angles(s)), s)
        while True:
            line = self._polyline(s)
            parts = self._parts_needed(s, line.positions, line.bulge())
            parts = np.maximum(parts, 2 * line.hemmed_in())
            if parts.max() == 1:
                return self._motion(
                    time_optimally(self.robot, line, self._caps(s), self.monitor), s
                )
            if jump := _find_jump(s, parts):
                return jump
            s = subdivide(s, parts)

    def _quintic(self, steps: int) -> TimedPath | JointJump:
        require_sample_count(self.curve.pieces * steps + 1)
        clock = reported = np.arange(self.curve.pieces * steps + 1) / steps
        while True:
            s = quintic_s(clock)
            angles = self._angles(s)
            if self.robot.drivable or self.tool_speeds is not None:
                parts = self._parts_needed(s, angles, unit_motion(clock, angles).chord_deviation())
            else:
                # Nothing will move, so it is enough that no turn is mistaken for its opposite.
                parts = 1 + (np.abs(angles[1:] - angles[:-1]).max(axis=1) > _LARGEST_STEP)
            if parts.max() == 1:
                timed = time_quintic(self.robot, clock, angles, self._caps(clock), self.monitor)
                return self._motion(timed, s, np.searchsorted(clock, reported))
            if jump := _find_jump(s, parts):
                return jump
            clock = subdivide(clock, parts)

    def _caps(self, s: Array) -> Array | None:
        return None if self.tool_speeds is None else self.tool_speeds[s[:-1].astype(np.intp)]

    def _polyline(self, s: Array) -> Polyline:
        waypoint = s.astype(np.intp)
        return polyline(self._angles(s), (s == waypoint) & self.curve.corners[waypoint])

    def _angles(self, s: Array) -> Array:
        angles = np.empty((len(s), self.robot.joints), order="F")
        for batch in self.monitor.batches("sampling", len(s), _BATCH):
            # Given the very grid that it was made from, a graph need not solve again.
            angles[batch] = self.solutions(s[batch] if len(s) > _BATCH else s)
            if not self.keep_limits:
                part = angles[max(batch.start - 1, 0) : batch.stop]
                part[1:] -= tau * np.cumsum(np.rint((part[1:] - part[:-1]) / tau), axis=0)
        if not self.keep_limits:
            return angles
        lower, upper = self.robot.planning_range()
        inside = np.minimum(np.maximum(angles, lower + _INSIDE_LIMITS), upper - _INSIDE_LIMITS)
        return np.where(np.abs(inside - angles) <= _ANGLE_ROUNDING, inside, angles)

    def _parts_needed(self, s: Array, angles: Array, bulge: Array) -> Indices:
        """Parts to divide each interval into, if its motion is within `bulge` of its chord."""
        self.monitor.check()
        start, end = angles[:-1], angles[1:]
        # The tool leaves its chord as the joints swing, and the curve leaves the same chord.
        steps = np.abs(end - start)
        error = (acceleration_per_lever(steps) / 8 + bulge) @ self.kinematics.lever_arms
        ratio = (error + self.curve.chord_error(s)) / TOOL_TOLERANCE
        if self.curve.targets.shape[1] > 3:
            # Likewise for the quaternion, which moves half as far as the tool turns.
            stray = steps.sum(axis=1) ** 2 / 32 + bulge.sum(axis=1) / 2
            ratio = np.maximum(ratio, 2.01 * (stray + self.curve.turn_error(s)) / TURN_TOLERANCE)
        # The error falls with the square of the step; aiming lower saves another round.
        parts = np.where(ratio > 1, np.minimum(np.ceil(np.sqrt(1.5 * ratio)), _MOST_PARTS), 1)
        if self.keep_limits:
            self.monitor.check()
            lower, upper = self.robot.planning_range()
            beyond = (np.minimum(start, end) - bulge < lower) | (
                np.maximum(start, end) + bulge > upper
            )
            parts = np.maximum(parts, 2 * beyond.any(axis=1))
        return parts.astype(np.intp)

    def _motion(
        self, moving: Trajectory, s: Array, reported: Indices | slice = slice(None)
    ) -> TimedPath:
        positions, velocities, accelerations = samples = np.zeros((3, len(s), 6))
        joints = self.robot.joints
        for first in range(0, len(s), _BATCH):
            self.monitor.check()
            # A sample's acceleration needs both of its neighbours.
            before, batch = min(first, 1), slice(first, first + _BATCH)
            part = moving[first - before : batch.stop + 1].with_accelerations()
            part = part[before : before + _BATCH]
            positions[batch] = self.robot.with_wrist(part.positions)
            velocities[batch, :joints] = part.velocities
            accelerations[batch, :joints] = part.accelerations
        return TimedPath(Trajectory(moving.times, *samples), s, reported)


def _find_jump(s: Array, parts: Indices) -> JointJump | None:
    """Find an interval of s that needs more `parts`, though floats can divide it no further."""
    finest = 4 * _MOST_PARTS * np.spacing(np.maximum(s[1:], 1))
    stuck = (parts > 1) & (np.diff(s) < finest)
    return JointJump(float(s[stuck.argmax()])) if stuck.any() else None
