"""Turn a proved Cartesian curve, and the IK branches chosen for it, into a timed joint motion.

The curve is sampled, IK is solved at each sample, and cubics join the samples in joint space.
Samples are added until those cubics provably stay near the curve and inside the joint limits. The
bounds use only differences between samples, and no Jacobian, so they hold at singularities too.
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
from .optimal import Polyline, fit_tangents, time_optimally
from .quintic import make_unit_motion, quintic_s, time_quintic

# Beside a singularity, floating-point error can put a sample this far (rad) past a limit that the
# curve keeps.
_ANGLE_ROUNDING = 1e-7
# A sample that such error puts past a limit is moved to this far (rad) inside it.
_LIMIT_INSET = 1e-10
# The most (rad) that a joint may turn between samples of a motion that no arm will run.
_MAX_STEP = 0.5
# One round of refinement divides an interval into at most this many parts.
_MAX_PARTS = 8
# Samples that are worked on between two checks for cancellation.
_BATCH = 4096


@dataclass(frozen=True)
class JointJump:
    """However fine the samples, the joints jump at this value of the curve's parameter."""

    s: float


@dataclass(frozen=True)
class TimedPath:
    """A timed motion along a curve.

    Attributes:
        trajectory: The motion of all six joints, with n samples.
        s: (n,), the curve's parameter at each sample.
        plan_samples: The samples that `Plan.s` and `Plan.angles` list. With quintic timing they
            are the paper's evenly timed ones, without those added for accuracy. Otherwise, all.
    """

    trajectory: Trajectory
    s: Array
    plan_samples: Indices | slice


@dataclass(frozen=True)
class CurveTimer:
    """Samples and times the joint motion that makes the tool follow one curve.

    Attributes:
        solve_ik: Gives the angles (n, joints) on the chosen branches at values of s (n,).
        keep_limits: Whether the motion must stay inside the joint limits. If so, the proof must
            have shown that the chosen branches do. If not, angles run on through ±π.
        max_tool_speeds: (pieces,), a cap (m/s) on the tool's speed in each piece of the curve.
        max_joint_speed: A cap (rad/s) on every joint's speed.
    """

    kinematics: Kinematics
    curve: Spline
    solve_ik: Callable[[Array], Array]
    keep_limits: bool
    monitor: Monitor
    max_tool_speeds: Array | None = None
    max_joint_speed: float = np.inf

    @property
    def robot(self) -> Robot:
        return self.kinematics.robot.cap_speed(self.max_joint_speed)

    def make_motion(self, options: Options, grid: Array) -> TimedPath | JointJump:
        """Time the whole curve as `options.timing` asks, before any speed scale.

        Args:
            grid: Rising values of s that cover the curve. Optimal timing starts from these.
        """
        if options.timing == "quintic" and self.curve.pieces:
            return self._make_quintic_motion(options.steps)
        return self.make_fastest_motion(grid)

    def make_fastest_motion(self, s: Array) -> TimedPath | JointJump:
        """Find the fastest motion through samples at `s`, and as many more as accuracy needs."""
        if len(s) == 1:
            return self._make_timed_path(rest_at(self._sample_angles(s)), s)
        while True:
            line = self._sample_polyline(s)
            parts = self._count_parts(s, line.positions, line.bound_deviation())
            parts = np.maximum(parts, 2 * line.find_slow_intervals())
            if parts.max() == 1:
                motion = time_optimally(self.robot, line, self._get_speed_caps(s), self.monitor)
                return self._make_timed_path(motion, s)
            if jump := _find_jump(s, parts):
                return jump
            s = subdivide(s, parts)

    def _make_quintic_motion(self, steps: int) -> TimedPath | JointJump:
        """Time the curve as the paper does, with at least `steps` intervals in each piece."""
        require_sample_count(self.curve.pieces * steps + 1)
        even_clock = np.arange(self.curve.pieces * steps + 1) / steps
        clock = even_clock
        while True:
            s = quintic_s(clock)
            angles = self._sample_angles(s)
            if self.robot.drivable or self.max_tool_speeds is not None:
                deviation = make_unit_motion(clock, angles).chord_deviation()
                parts = self._count_parts(s, angles, deviation)
            else:
                # No arm will move, so it is enough that no turn is mistaken for its opposite.
                parts = 1 + (np.abs(angles[1:] - angles[:-1]).max(axis=1) > _MAX_STEP)
            if parts.max() == 1:
                speed_caps = self._get_speed_caps(clock)
                motion = time_quintic(self.robot, clock, angles, speed_caps, self.monitor)
                return self._make_timed_path(motion, s, np.searchsorted(clock, even_clock))
            if jump := _find_jump(s, parts):
                return jump
            clock = subdivide(clock, parts)

    def _get_speed_caps(self, s: Array) -> Array | None:
        """Get the cap (m/s) on the tool's speed in each interval of s, if there are caps."""
        if self.max_tool_speeds is None:
            return None
        return self.max_tool_speeds[s[:-1].astype(np.intp)]

    def _sample_polyline(self, s: Array) -> Polyline:
        waypoints = s.astype(np.intp)
        is_corner = (s == waypoints) & self.curve.corners[waypoints]
        return fit_tangents(self._sample_angles(s), stops=is_corner)

    def _sample_angles(self, s: Array) -> Array:
        """Solve IK at each s. The angles (n, joints) are unwrapped, or kept inside the limits."""
        angles = np.empty((len(s), self.robot.joints), order="F")
        for batch in self.monitor.batches("sampling", len(s), _BATCH):
            # A branch graph that is given its own grid, and not a slice, need not solve again.
            angles[batch] = self.solve_ik(s[batch] if len(s) > _BATCH else s)
            if not self.keep_limits:
                part = angles[max(batch.start - 1, 0) : batch.stop]
                part[1:] -= tau * np.cumsum(np.rint((part[1:] - part[:-1]) / tau), axis=0)
        if not self.keep_limits:
            return angles
        lower, upper = self.robot.planning_range()
        inside = np.minimum(np.maximum(angles, lower + _LIMIT_INSET), upper - _LIMIT_INSET)
        return np.where(np.abs(inside - angles) <= _ANGLE_ROUNDING, inside, angles)

    def _count_parts(self, s: Array, angles: Array, deviation: Array) -> Indices:
        """Count the parts (n − 1,) to divide each interval into. 1 means that it is fine enough.

        Args:
            angles: (n, joints), the samples at `s`.
            deviation: (n − 1, joints), how far (rad) the motion may leave each straight joint move.
        """
        self.monitor.check()
        start, end = angles[:-1], angles[1:]
        steps = np.abs(end - start)
        # The tool leaves its chord as the joints swing, and the curve leaves the same chord. A
        # function whose second derivative is at most a, over a unit step, does so by at most a / 8.
        tool_error = (acceleration_per_lever(steps) / 8 + deviation) @ self.kinematics.lever_arms
        error_ratio = (tool_error + self.curve.bound_position_error(s)) / TOOL_TOLERANCE
        if self.curve.targets.shape[1] > 3:
            # Two such terms bound the error of the quaternion, which moves half as far as the
            # tool turns. The factor is a little over 2, as a chord is shorter than its arc.
            quaternion_error = steps.sum(axis=1) ** 2 / 32 + deviation.sum(axis=1) / 2
            turn_error = 2.01 * (quaternion_error + self.curve.bound_quaternion_error(s))
            error_ratio = np.maximum(error_ratio, turn_error / TURN_TOLERANCE)
        # The error falls with the square of the step. Aiming 1.5 times lower saves another round.
        enough = np.minimum(np.ceil(np.sqrt(1.5 * error_ratio)), _MAX_PARTS)
        parts = np.where(error_ratio > 1, enough, 1)
        if self.keep_limits:
            self.monitor.check()
            lower, upper = self.robot.planning_range()
            may_pass_lower = np.minimum(start, end) - deviation < lower
            may_pass_upper = np.maximum(start, end) + deviation > upper
            parts = np.maximum(parts, 2 * (may_pass_lower | may_pass_upper).any(axis=1))
        return parts.astype(np.intp)

    def _make_timed_path(
        self, motion: Trajectory, s: Array, plan_samples: Indices | slice = slice(None)
    ) -> TimedPath:
        return TimedPath(add_held_joints(self.robot, motion, self.monitor), s, plan_samples)


def add_held_joints(robot: Robot, motion: Trajectory, monitor: Monitor) -> Trajectory:
    """Complete a motion of the planned joints with any held ones, and with accelerations."""
    count = len(motion.times)
    positions, velocities, accelerations = np.zeros((3, count, 6))
    for first in range(0, count, _BATCH):
        monitor.check()
        batch = slice(first, first + _BATCH)
        # A sample's acceleration needs both of its neighbours.
        overlap = min(first, 1)
        padded = motion[first - overlap : batch.stop + 1].with_accelerations()
        part = padded[overlap : overlap + _BATCH]
        positions[batch] = robot.with_wrist(part.positions)
        velocities[batch, : robot.joints] = part.velocities
        accelerations[batch, : robot.joints] = part.accelerations
    return Trajectory(motion.times, positions, velocities, accelerations)


def _find_jump(s: Array, parts: Indices) -> JointJump | None:
    """Find an interval of s that needs more `parts`, though floats can divide it no further."""
    finest = 4 * _MAX_PARTS * np.spacing(np.maximum(s[1:], 1))
    is_stuck = (parts > 1) & (np.diff(s) < finest)
    return JointJump(float(s[is_stuck.argmax()])) if is_stuck.any() else None
