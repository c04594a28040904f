"""The firmware's motion control: it turns each kind of move into targets for the servos.

Angles are in degrees and lengths in mm. coords.py says what coords and poses are.
"""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Array
from .behaviour import Behaviour, Faults
from .coords import DhChain, measure_offset, sample_line, to_coords, to_pose
from .servos import TOP_SPEED, Servos

# The error code for a pose that no joint angles within the limits give.
_NO_SOLUTION = 32
# The error code for a line that the arm cannot follow to its end.
_NO_ADJACENT_SOLUTION = 33
# The lower and upper joint limits of firmware 7.3 and 6.5, by version byte.
_LIMITS_BY_VERSION = {
    73: ((-168, -140, -150, -150, -155, -180), (168, 140, 150, 150, 160, 180)),
    65: ((-168, -135, -150, -145, -165, -180), (168, 135, 150, 145, 165, 180)),
}
# Along a line, the speed (mm/s) for each unit of the speed byte: the vendor's maximum over 100.
_LINE_SPEED_PER_UNIT = 1.0
# The same for the rotation (°/s).
_TURN_SPEED_PER_UNIT = 0.4
# The elbow counts as straight while J3 is within this angle (°) of 0.
_STRAIGHT_ELBOW = 3.0
# A jog of one coordinate heads for a goal this far (mm) away, which is always out of reach.
_JOG_DISTANCE = 600.0
# A jog of rx, ry or rz turns by at most this much (°).
_JOG_TURN = 179.0
# How near (°) each joint must rest for `is_in_position`. This and the next two are guesses, which
# leave room for the dead band.
_ANGLE_TOLERANCE = 1.5
# How near (mm) the flange must rest.
_POSITION_TOLERANCE = 10.0
# How near (°) its orientation must be.
_ORIENTATION_TOLERANCE = 3.0


class MotionControl:
    """Joint limits, torque, reference frames and moves. A move that cannot be made is dropped.

    Attributes:
        fresh_mode: 1 if the newest target wins, 0 if targets queue.
        limits: The lower and the upper joint limits (2, 6).
        released: The indices, from 0, of the joints whose torque is off.
        error_code: Why coords were last dropped, until that is cleared; else 0.
        tool_reference: The coords of the tool in the flange's frame.
        end_type: 1 if coords are those of the tool, 0 if of the flange.
        world_reference: The coords of the world frame in the base frame.
        reference_frame: 1 if coords are in the world frame, 0 if in the base frame.
        movement_type: 1 if coords that come with no mode are reached by a line, else 0.
    """

    def __init__(self, servos: Servos, behaviour: Behaviour, faults: Faults) -> None:
        self._servos = servos
        self._faults = faults
        self._chain = DhChain(behaviour.dh_table)
        self.limits = np.array(_LIMITS_BY_VERSION[behaviour.version], dtype=float)
        self.released: set[int] = set()
        self.reset()

    def reset(self) -> None:
        """Forget what a restart forgets."""
        self.fresh_mode = 0
        self.error_code = 0
        self.tool_reference = [0.0] * 6
        self.end_type = 0
        self.world_reference = [0.0] * 6
        self.reference_frame = 0
        self.movement_type = 0

    def find_joint_past_limit(self, angles: Sequence[float]) -> int:
        """Find the first joint, counted from 1, that is past its limit; 0 if none is."""
        for joint, (angle, lower, upper) in enumerate(zip(angles, *self.limits, strict=True)):
            if not lower <= angle <= upper:
                return joint + 1
        return 0

    def compute_coords(self, angles: Sequence[float]) -> list[float]:
        """Compute the coords of the chosen end, in the chosen frame."""
        return to_coords(self._compute_end_pose(angles))

    def solve(self, coords: Sequence[float], start: Sequence[float]) -> list[float] | None:
        """Find the angles for coords that are nearest to `start`, or set the error code."""
        angles = self._chain.solve(self._to_flange(to_pose(coords)), start, self.limits)
        if angles is None:
            self.error_code = _NO_SOLUTION
            return None
        return list(angles.tolist())

    def rests_at_angles(self, angles: Sequence[float]) -> bool:
        """Whether the arm is at rest near these joint angles."""
        error = np.abs(np.subtract(self._servos.read_encoders(), angles)).max()
        return not self._servos.is_moving and bool(error <= _ANGLE_TOLERANCE)

    def rests_at_coords(self, coords: Sequence[float]) -> bool:
        """Whether the arm is at rest near these coords."""
        flange = self._chain.compute_pose(self._servos.read_encoders())
        distance, turn = measure_offset(flange, self._to_flange(to_pose(coords)))
        is_near = distance <= _POSITION_TOLERANCE and turn <= _ORIENTATION_TOLERANCE
        return is_near and not self._servos.is_moving

    def release(self, joints: Sequence[int]) -> None:
        """Switch off the torque of joints, counted from 0. With no gravity, they do not fall."""
        self.released.update(joints)
        self._servos.stop()

    def move_to_angles(self, target: Sequence[float], speed: int) -> None:
        """Move every joint straight to its target."""
        if self._accepts(target):
            target = self._hold_released(target)
            self._servos.move_to(target, speed, is_queued=not self.fresh_mode)

    def move_joint(self, joint: int, angle: float, speed: int, *, is_relative: bool) -> None:
        """Move one joint, counted from 0, to or by an angle. The others keep their targets."""
        target = self._servos.last_target
        target[joint] = target[joint] + angle if is_relative else angle
        self.move_to_angles(target, speed)

    def move_to_coords(self, coords: Sequence[float], speed: int, mode: int | None = None) -> None:
        """Move to coords: in mode 1 along a line, and in any other straight in joint space."""
        is_line = (self.movement_type if mode is None else mode) == 1
        if is_line and self._move_along_line(coords, speed, may_end_early=False):
            return
        target = self.solve(coords, self._servos.last_target)
        if target is None:
            return
        # Most lines from the upright arm leave its reach at once, yet published programs begin
        # with one. What the firmware does then is not known; here they move in joint space.
        if is_line and abs(self._find_line_start()[2]) > _STRAIGHT_ELBOW:
            self.error_code = _NO_ADJACENT_SOLUTION
        else:
            self.move_to_angles(target, speed)

    def move_coord(self, axis: int, value: float, speed: int, *, is_relative: bool) -> None:
        """Move one of the coords, counted from 0, to or by a value. The others stay."""
        coords = self.compute_coords(self._servos.last_target)
        coords[axis] = coords[axis] + value if is_relative else value
        self.move_to_coords(coords, speed)

    def jog_joint(self, joint: int, speed: int, *, is_forward: bool) -> None:
        """Turn one joint, counted from 0, until a stop or its limit."""
        self.move_joint(joint, self.limits[int(is_forward), joint], speed, is_relative=False)

    def jog_coord(self, axis: int, speed: int, *, is_forward: bool) -> None:
        """Change one of the coords, counted from 0, until a stop or as far as the arm can."""
        coords = self.compute_coords(self._find_line_start())
        coords[axis] += (_JOG_DISTANCE if axis < 3 else _JOG_TURN) * (1 if is_forward else -1)
        self._move_along_line(coords, speed, may_end_early=True)

    def _move_along_line(self, coords: Sequence[float], speed: int, *, may_end_early: bool) -> bool:
        """Move the chosen end along a line, and return whether the line has a solution."""
        start = self._find_line_start()
        start_pose = self._compute_end_pose(start)
        poses = sample_line(start_pose, to_pose(coords))
        path = self._chain.follow([self._to_flange(pose) for pose in poses], start, self.limits)
        if len(path) < (1 if may_end_early else len(poses)):
            return False
        targets = [list(angles.tolist()) for angles in path]
        if all(self._accepts(target) for target in targets):
            distance, turn = measure_offset(start_pose, poses[0])
            step_time = max(distance / _LINE_SPEED_PER_UNIT, turn / _TURN_SPEED_PER_UNIT)
            points = np.array([self._hold_released(angles) for angles in (start, *targets)])
            # Near a singularity the joints set the pace.
            joint_times = np.abs(np.diff(points, axis=0)).max(axis=1) / TOP_SPEED
            times = np.append(0, np.maximum(step_time / max(speed, 1), joint_times).cumsum())
            self._servos.follow(times, points, is_queued=not self.fresh_mode)
        return True

    def _find_line_start(self) -> list[float]:
        """Find the angles at which a line that is sent now will begin."""
        interrupts = self.fresh_mode and self._servos.is_moving
        return self._servos.read_encoders() if interrupts else self._servos.last_target

    def _accepts(self, target: Sequence[float]) -> bool:
        """Whether a target is obeyed. If not, it is dropped whole, but still acknowledged."""
        faults = self._faults
        can_move = (
            len(self.released) < 6
            and not faults.powered_off
            and not self.find_joint_past_limit(self._servos.angles)
        )
        return (
            can_move
            and not self.find_joint_past_limit(target)
            and not (faults.refuses and faults.refuses(target))
        )

    def _hold_released(self, target: Sequence[float]) -> list[float]:
        """Change a target so that the joints with no torque stay where they are."""
        return [
            self._servos.angles[joint] if joint in self.released else angle
            for joint, angle in enumerate(target)
        ]

    def _compute_references(self) -> tuple[Array, Array]:
        """Compute the poses of the chosen frame on the base, and the chosen end on the flange."""
        frame = to_pose(self.world_reference) if self.reference_frame else np.eye(4)
        end = to_pose(self.tool_reference) if self.end_type else np.eye(4)
        return frame, end

    def _compute_end_pose(self, angles: Sequence[float]) -> Array:
        frame, end = self._compute_references()
        return np.linalg.inv(frame) @ self._chain.compute_pose(angles) @ end

    def _to_flange(self, end_pose: Array) -> Array:
        """Convert a pose of the chosen end, in the chosen frame, to the flange's on the base."""
        frame, end = self._compute_references()
        return frame @ end_pose @ np.linalg.inv(end)
