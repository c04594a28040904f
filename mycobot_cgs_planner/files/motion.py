"""A motion along a path, whether it was just planned or loaded from a file."""

from dataclasses import dataclass, replace

import numpy as np

from ..planning.failure import Failure
from ..trajectory import Array, Trajectory


@dataclass(frozen=True, eq=False)
class Motion:
    """What is saved for replay: everything but the approach.

    Attributes:
        waypoints, via_points, path: As in `Plan`.
        s: (n,) the curve's parameter at each sample of `path`.
        tool: (n, 3) the tool point at each sample, in m.
        speed_scale, max_tool_speed: As planned, so that a new approach is no faster.
    """

    waypoints: Array
    via_points: tuple[int, ...]
    s: Array
    path: Trajectory
    tool: Array
    speed_scale: float
    max_tool_speed: float | None

    @property
    def joint_motion(self) -> float:
        """The sum of |ΔJ1| + |ΔJ2| + |ΔJ3| over `path`, in rad."""
        return float(np.abs(np.diff(self.path.positions[:, :3], axis=0)).sum())

    def located(self, failure: Failure) -> Failure:
        """The failure, with the s of the sample that is nearest to its position."""
        s = float(self.s[np.linalg.norm(self.tool - failure.position, axis=1).argmin()])
        return replace(failure, s_start=s, s_end=s)
