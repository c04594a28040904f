"""A proved plan."""

from dataclasses import dataclass

from ..trajectory import Array, Trajectory
from .spline import Spline


@dataclass(frozen=True, eq=False)
class Plan:
    """One continuous motion along a curve, inside the limits and touching nothing.

    Attributes:
        curve: The curve that was proved; `curve(s)` gives its points for s from 0 to N.
        via_points: Indices into `waypoints` of the points that repair added.
        s: (n,) the curve's parameter at each sample of `path`.
        path: The six-joint motion along the curve, from time 0.
        trajectory: The approach from the start pose, if one was given, and then `path`.
        joint_motion: The sum of |ΔJ1| + |ΔJ2| + |ΔJ3| over `path`, in rad.
        limit_margin: The least distance of J1-J3 from their planning limits, in rad;
            infinite for a model with none.
        singularity_margin: The least distance, in m, from a sample to a boundary at which IK
            branches meet.
        planning_time: Seconds spent planning.
    """

    curve: Spline
    via_points: tuple[int, ...]
    s: Array
    path: Trajectory
    trajectory: Trajectory
    joint_motion: float
    limit_margin: float
    singularity_margin: float
    planning_time: float

    @property
    def waypoints(self) -> Array:
        """(N + 1, 3) waypoints of the curve, via points included, in m."""
        return self.curve.waypoints

    @property
    def time(self) -> Array:
        """(n,) time of each sample of `path`, in s."""
        return self.path.times

    @property
    def angles(self) -> Array:
        """(n, 3) J1-J3 at each sample of `path`, in rad."""
        return self.path.positions[:, :3]
