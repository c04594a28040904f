"""A Cartesian path: the waypoints that one robot's tool is to pass, and the curve through them.

A free move is a point-to-point (ptp) move, and has nothing to do with a free wrist.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...geometry.spline import Spline, fit_spline, scale_to_metres, straight_control_points
from ...job.job import FOLLOW, LINE, PTP, SPLINE, Waypoints

# An arc whose ends were written with a few decimals meets its neighbours at up to this angle (rad).
# That is no corner, so the arm does not stop there.
_TANGENT_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class CartesianPath:
    """A table with one row for each of n waypoints. A row also describes the way to its waypoint.

    Attributes:
        poses: (n, 3) positions of the tool in m or, if the robot controls its orientation, (n, 7)
            with quaternions. Each quaternion has the sign that is nearer to the one before it.
        joints: (n, planned joints), the angles (rad) of joint targets; NaN for other waypoints.
        moves: How each is reached: `PTP`, `LINE`, `SPLINE` or `FOLLOW`.
        control_offsets: (n, 2, 3 or 7). A cubic Bézier piece is stored as a `LINE`, with these
            offsets of its two inner control points. They are zero for a straight line.
        speeds: A cap (m/s) on the tool's speed; infinite for none.
        durations: The least time (s) from the waypoint before; 0 for none.
        tolerances: How far (m) from the waypoint the tool may pass.
        stops: Whether the arm must come to rest there, for a command.
        job_indices: The index of the job's waypoint that it is, or that it leads to.
        is_via_point: Whether repair added it.
        knots: How its splines are parametrised: "uniform" or "centripetal".
    """

    poses: Array
    joints: Array
    moves: Indices
    control_offsets: Array
    speeds: Array
    durations: Array
    tolerances: Array
    stops: Mask
    job_indices: Indices
    is_via_point: Mask
    knots: str

    @classmethod
    def from_waypoints(
        cls,
        waypoints: Waypoints,
        poses: Array,
        joints: Array,
        moves: Indices,
        *,
        stops: Sequence[int],
        tolerance: float,
        knots: str,
    ) -> CartesianPath:
        """Make the path through all of a job's waypoints. `stops` lists indices of them."""
        count = len(waypoints)
        control_offsets = np.zeros((count, 2, poses.shape[1]))
        control_offsets[..., :3] = waypoints.control_offsets
        is_stop = np.zeros(count, dtype=bool)
        is_stop[list(stops)] = True
        return cls(
            poses=poses,
            joints=joints,
            moves=moves,
            control_offsets=control_offsets,
            speeds=waypoints.speeds,
            durations=waypoints.durations,
            tolerances=np.full(count, float(tolerance)),
            stops=is_stop,
            job_indices=np.arange(count),
            is_via_point=np.zeros(count, dtype=bool),
            knots=knots,
        )

    def __len__(self) -> int:
        return len(self.poses)

    def __getitem__(self, chosen: slice | Indices | Mask) -> CartesianPath:
        """The path through the chosen waypoints."""
        columns: dict[str, Any] = {name: getattr(self, name)[chosen] for name in _COLUMNS}
        return CartesianPath(**columns, knots=self.knots)

    @property
    def first_waypoint(self) -> int:
        """The job's index of the first waypoint. Adding it turns the path's s into the job's."""
        return int(self.job_indices[0])

    @property
    def is_joint_target(self) -> Mask:
        """Which waypoints the user gave as joint angles."""
        return ~np.isnan(self.joints[:, 0])

    @property
    def is_joint_path(self) -> bool:
        """Whether it is one joint target, or a run of them that the arm follows in joint space."""
        return bool(self.is_joint_target[0] and (self.moves[1:] == FOLLOW).all())

    @property
    def is_arc(self) -> Mask:
        """Which waypoints end a cubic Bézier piece, stored as a `LINE`. The first never does."""
        is_arc = np.asarray(self.control_offsets.any(axis=(1, 2)))
        is_arc[0] = False
        return is_arc

    def find_runs(self, move: int) -> Iterator[tuple[int, int]]:
        """Find the first and last waypoint of each run of such moves that has no stop inside."""
        # Item k of these is about the move that leaves waypoint k.
        is_move = np.append(self.moves[1:] == move, False)
        continues = np.append(False, is_move[:-1]) & is_move & ~self.stops
        firsts = np.flatnonzero(is_move & ~continues)
        lasts = np.flatnonzero(is_move[:-1] & ~continues[1:]) + 1
        return zip(firsts.tolist(), lasts.tolist(), strict=True)

    def with_free_moves_to(self, waypoints: Sequence[int]) -> CartesianPath:
        """Make the ways to these waypoints free moves, and keep the curve as it is elsewhere."""
        moves = self.moves.copy()
        offsets = self.control_offsets.copy()
        for first, last in self.find_runs(SPLINE):
            if any(first < waypoint <= last for waypoint in waypoints):
                # Fitted again, the parts of a spline would be other curves. So its pieces are kept.
                controls = self.curve.controls[first:last]
                straight = straight_control_points(controls[:, 0], controls[:, 3])
                offsets[first + 1 : last + 1] = controls[:, 1:3] - straight
                moves[first + 1 : last + 1] = LINE
        moves[list(waypoints)] = PTP
        return replace(self, moves=moves, control_offsets=offsets)

    @cached_property
    def curve(self) -> Spline:
        """The curve, with waypoint k at s = k. A move in joint space has only its chord."""
        if (self.moves[1:] == SPLINE).all() and not self.stops[1:-1].any():
            return fit_spline(self.poses, self.knots)
        # Begin with straight lines, and put the arcs and splines in their places.
        curve = fit_spline(self.poses, "lines")
        controls, corners = curve.controls, curve.corners
        if (is_arc := self.is_arc[1:]).any():
            controls[:, 1:3] += self.control_offsets[1:]
            beside_arc = is_arc[1:] | is_arc[:-1]
            corners[1:-1] = np.where(beside_arc, _find_corners(controls), corners[1:-1])
        for first, last in self.find_runs(SPLINE):
            spline = fit_spline(curve.targets[first : last + 1], self.knots)
            controls[first:last] = spline.controls
            corners[first : last + 1] = spline.corners
            corners[[first, last]] = True
        corners |= self.stops
        return curve


_COLUMNS = tuple(field.name for field in fields(CartesianPath) if field.name != "knots")


def join_paths(paths: Sequence[CartesianPath]) -> CartesianPath:
    """Make one path through the waypoints of all of these, in order."""
    if len(paths) == 1:
        return paths[0]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(path, name) for path in paths]) for name in _COLUMNS
    }
    return replace(paths[0], **columns)


def _find_corners(controls: Array) -> Mask:
    """Find the inner waypoints at which Bézier pieces (pieces, 4, 3 or 7) change direction."""
    end_tangents = scale_to_metres(controls[:, 1::2] - controls[:, ::2])
    lengths = np.linalg.norm(end_tangents, axis=2, keepdims=True)
    directions = end_tangents / np.maximum(lengths, 1e-300)
    return np.linalg.norm(directions[1:, 0] - directions[:-1, 1], axis=1) > _TANGENT_TOLERANCE
