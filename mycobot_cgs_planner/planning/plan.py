"""A proved plan."""

from dataclasses import dataclass
from math import inf

from ..actions import Action
from ..arm.model import ArmModel
from ..trajectory import Array, Trajectory
from .clearance import Place
from .curves.spline import Spline


@dataclass(frozen=True, eq=False)
class Plan:
    """One continuous motion along a curve, inside the limits and touching nothing.

    Attributes:
        curve: The curve that was proved; `curve(s)` gives its points for s from 0 to N.
            For a point-to-point move it has only the chord, and s rises evenly with time.
        via_points: Indices into `waypoints` of the points that repair added.
        s, time, angles: The samples along the curve: its parameter (n,), seconds from its start
            (n,) and J1-J3 (n, 3). With quintic timing there are exactly N·T + 1.
        path: The six-joint motion through those samples, and through more of them where quintic
            timing has too few to keep the tool on the curve.
        path_s: The curve's parameter at each sample of `path`.
        trajectory: The approach from the start pose, if one was given, and then `path`.
        joint_motion: The summed travel over those samples of J1-J3, or of all six joints if the
            wrist is free, in rad.
        limit_margin: The least distance of those joints from their planning limits, in rad;
            infinite for a model with none.
        singularity_margin: The least distance, in m, from a sample to a boundary at which IK
            branches meet.
        planning_time: Seconds spent planning.
        least_gap: In m, a bound on how near the trajectory brings two bodies; infinite for a
            model with no collisions.
        least_gap_at: Which `bodies` those are, and the `time`, `s` and tool `position`.
        survivable_error: An error, in rad, that all six joints may have at once with no contact.
        warnings: Sentences about what may go wrong though the plan is proved.
        omissions: Those of them that say what was asked for and is not done.
        actions: The tool commands and waits, in order. Each happens with the arm at rest at its
            `sample` of `path`; the times of `path` and `trajectory` leave them out.
        steps: For each of `waypoints`, the step of the job that leads to it; 0 in a plain path.
        arm: The arm and the scene that it was proved for.
    """

    curve: Spline
    via_points: tuple[int, ...]
    s: Array
    time: Array
    angles: Array
    path: Trajectory
    path_s: Array
    trajectory: Trajectory
    joint_motion: float
    limit_margin: float
    singularity_margin: float
    planning_time: float
    least_gap: float = inf
    least_gap_at: Place | None = None
    survivable_error: float = inf
    warnings: tuple[str, ...] = ()
    omissions: tuple[str, ...] = ()
    actions: tuple[Action, ...] = ()
    steps: tuple[int, ...] = ()
    arm: ArmModel | None = None

    @property
    def wrist(self) -> Array:
        """(n, 3), J4-J6 at the samples of `angles`."""
        return self.path.positions[self.path.times.searchsorted(self.time), 3:]

    @property
    def waypoints(self) -> Array:
        """(N + 1, 3) waypoints of the curve, via points included, in m."""
        return self.curve.waypoints
