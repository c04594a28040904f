"""Checks on a finished motion that trust nothing about how it was made."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..actions import Action, require_performable
from ..arm.model import ArmModel
from ..collision.sweep import contacts
from ..errors import InputError, UndecidedError
from ..kinematics.interface import Kinematics
from ..monitor import Monitor
from ..trajectory import Array, Trajectory
from .clearance import loads
from .diagnosis.moves import stored_failure
from .failure import PathError
from .options import MAX_DURATION, require_sample_count

_RATE_TOLERANCE = 1.001
_ANGLE_TOLERANCE = 1e-9
_ON_CURVE = 2e-6
_BATCH = 4096


def require_replayable(
    arm: ArmModel, path: Trajectory, actions: Sequence[Action], monitor: Monitor
) -> None:
    """Refuse a stored path and its actions, unless this arm may follow them in its scene."""
    _require_well_formed(arm, path)
    require_duration(path.duration)
    require_performable(actions, arm.tool.kind, path)
    checked_margin(arm, path, monitor)
    for bodies, part in loads(arm, path, actions):
        if contact := next(contacts(bodies, part, monitor), None):
            pose = path.at(contact.start)
            raise PathError([stored_failure(arm, pose, contact.start, contact.bodies)], None)


def _require_well_formed(arm: ArmModel, path: Trajectory) -> None:
    """Refuse a stored path that is not a rest-to-rest motion of the joints that may move."""
    count = len(path.times)
    require_sample_count(count)
    if path.velocities is None or not count or np.ndim(path.times) != 1:
        raise InputError("A stored path needs at least one sample, with velocities.")
    if np.shape(path.positions) != (count, 6) or np.shape(path.velocities) != (count, 6):
        raise InputError("A stored path needs six positions and six velocities at each time.")
    if not all(np.isfinite(part).all() for part in (path.times, path.positions, path.velocities)):
        raise InputError("The stored path holds NaN or an infinite value.")
    if path.times[0] != 0 or (np.diff(path.times) < 1e-6).any():
        raise InputError("The stored path's times must start at 0 and rise by 1e-6 s or more.")
    if np.abs(path.velocities[[0, -1]]).max() > _ANGLE_TOLERANCE:
        raise InputError("The stored path must start and end at rest.")
    wrist_error = np.abs(path.positions[:, 3:] - arm.held_angles).max()
    if (
        arm.joints == 3
        and max(wrist_error, np.abs(path.velocities[:, 3:]).max()) > _ANGLE_TOLERANCE
    ):
        raise InputError("The stored path does not keep J4-J6 at the held angles. Plan it again.")


def require_on_curve(kinematics: Kinematics, angles: Array, poses: Array, s: Array) -> None:
    """Confirm by forward kinematics, which shares nothing with the proof, where the samples are."""
    found = kinematics.forward(angles)
    misses = np.abs(found - poses)
    if poses.shape[1] > 3:
        sides = np.sign((found[:, 3:] * poses[:, 3:]).sum(axis=1, keepdims=True))
        # A turn counts as the way that it moves a point 0.1 m out.
        misses[:, 3:] = 0.2 * np.abs(sides * found[:, 3:] - poses[:, 3:])
    if not misses.max() <= _ON_CURVE:
        raise UndecidedError(
            f"At s = {s[misses.max(axis=1).argmax()]:.3f} the planned angles put the tool "
            f"{1000 * misses.max():.3g} mm from the curve, so the proof cannot be trusted. "
            "Delete the cache of derived algebra; if that does not help, this is a bug."
        )


def require_duration(duration: float) -> None:
    """Refuse a motion so slow that it must be a mistake."""
    if not duration <= MAX_DURATION:
        raise InputError(
            f"The motion would take {duration:.3g} s; the limit is {MAX_DURATION:,.0f} s. "
            "Raise speed_scale or max_tool_speed or, near a singularity, use optimal timing."
        )


def speed_scaled(motion: Trajectory, speed_scale: float) -> Trajectory:
    """The motion at this share of its speed, unless it would then take too long."""
    # The floor keeps the factor's square finite when the motion has no duration.
    require_duration(max(motion.duration, 1e-6) / speed_scale)
    return motion if speed_scale == 1 else motion.slowed(1 / speed_scale)


def checked_margin(arm: ArmModel, path: Trajectory, monitor: Monitor) -> float:
    """The least distance (rad) of the planned joints from their limits, at or between samples.

    Raises if the motion passes a limit of position, speed or acceleration.
    """
    limits, margin = arm.limits, inf
    lower, upper = arm.planning_range()
    for batch in monitor.batches("checking", max(len(path.times) - 1, 1), _BATCH):
        part = path[batch.start : batch.stop + 1]
        least, most = part.position_range() if len(part.times) > 1 else (part.positions,) * 2
        room = np.minimum(least[:, : arm.joints] - lower, upper - most[:, : arm.joints])
        if not room.min() >= 0:
            sample, joint = np.argwhere(~(room >= 0))[0]
            failure = stored_failure(arm, part.positions[sample], part.times[sample], int(joint))
            raise PathError([failure], None)
        margin = min(margin, float(room.min()))
        for name, peaks, bounds in (
            ("speed", part.peak_speeds(), limits.six_speeds()),
            ("acceleration", part.peak_accelerations(), limits.six_accelerations()),
        ):
            if not (kept := peaks <= bounds * _RATE_TOLERANCE).all():
                sample, joint = np.argwhere(~kept)[0]
                raise InputError(
                    f"At {part.times[sample]:.2f} s the {name} of J{joint + 1} is "
                    f"{peaks[sample, joint]:.3g}, over its limit of {bounds[joint]:g}. "
                    "Plan it again."
                )
    return margin
