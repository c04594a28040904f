"""Why a path cannot be followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..common.arrays import Array, Vector
from ..common.errors import MycobotError
from ..geometry.spline import Spline
from ..scene.scene import Scene

Cause = Literal["unreachable", "joint_limit", "collision", "singular", "timeout"]


@dataclass(frozen=True)
class Failure:
    """One stretch of the curve that the arm cannot follow.

    Attributes:
        cause: What stops it; "timeout" if the search for a way round ran out of time.
        s_start: Where the stretch starts; waypoint k is at s = k. It is 0 for the approach.
        s_end: Where it ends, likewise.
        message: A sentence to act on. It counts waypoints from 1.
        position: The tool point (m) where the stretch starts.
        waypoints: Indices, from 0, of the waypoints on either side of the stretch.
        joint: For a joint limit, "J1" to "J6".
        bodies: For a collision, the two that touch.
        boundary: For an unreachable or singular stretch, "core", "inner", "outer" or "wrist".
        nearest_reachable: If a waypoint in the stretch is unreachable, the nearest point that
            is not (for the first such waypoint).
        step: In a job, the step that fails, from 1.
        line: That step's line in the file.
        angles: J1-J6 where the stretch starts, in the posture that was judged, if there is one.
    """

    cause: Cause
    s_start: float
    s_end: float
    message: str
    position: Vector
    waypoints: tuple[int, int]
    joint: str | None = None
    bodies: tuple[str, str] | None = None
    boundary: str | None = None
    nearest_reachable: Vector | None = None
    step: int | None = None
    line: int | None = None
    angles: tuple[float, ...] | None = None


class Miss(NamedTuple):
    """How far the tool is from where it was asked to be.

    Attributes:
        distance: In m.
        turn: In rad; 0 if the orientation does not count.
    """

    distance: float
    turn: float


BlockedReason = Literal["start in contact", "end in contact", "not found", "timeout"]


@dataclass(frozen=True, eq=False)
class BlockedMove:
    """No clear way was found for a ptp move. If no other posture helps, this becomes a `Failure`.

    Attributes:
        reason: "start in contact" if the arm cannot get clear of what it touches at the start of
            the job; "end in contact" if the move would begin or end in a collision; "not found"
            if a longer search might still find a way; or "timeout".
        configuration: (6,), in rad: one on the direct move at which `bodies` are too close.
        scene: The scene of the move.
    """

    reason: BlockedReason
    configuration: Array
    bodies: tuple[str, str]
    scene: Scene


class PathError(MycobotError):
    """The arm cannot follow the path.

    Attributes:
        failures: Every failure, in order of s, unless `advice` says that the rest was not examined.
        curve: The curve that was checked: `curve.waypoints` is (n, 3) and `curve(s)` its points.
            None when a saved trajectory was checked, or no grasp was found for a part.
        splits: If the path could be followed in parts, the values of s at which to split it.
        advice: What to say beyond the failures: which setting would pass, where to split, or why
            repair gave up.
    """

    def __init__(
        self,
        failures: Sequence[Failure],
        curve: Spline | None,
        splits: Sequence[float] = (),
        advice: str = "",
    ) -> None:
        super().__init__(failures, curve, splits, advice)
        self.failures = tuple(failures)
        self.curve = curve
        self.splits = tuple(splits)
        self.advice = advice

    def __str__(self) -> str:
        return "\n".join(
            filter(None, [failure.message for failure in self.failures] + [self.advice])
        )
