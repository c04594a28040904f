"""Choose which pieces of a failing job to make in a corridor; see `search.corridor`."""

from collections.abc import Iterator, Sequence
from math import ceil, floor

from ..common.monitor import Monitor
from ..job.failure import Failure
from ..job.job import FOLLOW, PTP
from ..kinematics.kinds import kinematics_for
from .problem import Problem
from .search.corridor import Corridor

# A job has at most this many corridors. Each takes some tens of milliseconds, and two stops.
MAX_CORRIDORS = 32


def add_corridors(
    problem: Problem, failures: Sequence[Failure], monitor: Monitor
) -> dict[int, Corridor] | None:
    """Give the problem's corridors, with new ones where they may mend these failures.

    Returns:
        None if there are no new ones.
    """
    tolerance = problem.options.tolerance
    if not tolerance or problem.guess.rest_angles is not None:
        return None
    corridors = dict(problem.guess.corridors)
    for waypoint, corridor, failure in list_corridors(problem, failures, tolerance):
        monitor.check()
        # A corridor does not lead round a collision, unless it lets another posture pass.
        may_help = failure.cause != "collision" or corridor.adds_postures
        if may_help and corridor.least_tolerance <= tolerance:
            corridors[waypoint] = corridor
    return corridors if len(corridors) > len(problem.guess.corridors) else None


def list_corridors(
    problem: Problem, failures: Sequence[Failure], tolerance: float
) -> Iterator[tuple[int, Corridor, Failure]]:
    """Give a corridor for each waypoint whose way fails and has none yet, unless too many do."""
    path = problem.given_path
    if path is None:
        return
    blamed: dict[int, Failure] = {}
    # Collisions come last, so that a piece with several failures keeps another.
    for failure in sorted(failures, key=lambda failure: failure.cause == "collision"):
        last = min(floor(failure.s_end) + 1, len(path) - 1)
        for waypoint in range(ceil(failure.s_start), last + 1):
            is_free_move = waypoint == 0 or path.moves[waypoint] == PTP
            if path.moves[waypoint] == FOLLOW:
                # It is made in joint space, so it has no curve to stay near.
                continue
            # A free move fails only by its waypoint, and a joint target has no posture to choose.
            if is_free_move and (waypoint > failure.s_end or path.is_joint_target[waypoint]):
                continue
            if waypoint not in problem.guess.corridors:
                blamed.setdefault(waypoint, failure)
    if len(blamed) + len(problem.guess.corridors) > MAX_CORRIDORS:
        return
    kinematics = kinematics_for(problem.robot)
    for waypoint, failure in blamed.items():
        if waypoint == 0 or path.moves[waypoint] == PTP:
            curve = path[waypoint : waypoint + 1].curve
        else:
            curve = path.curve.between(waypoint - 1, waypoint)
        yield waypoint, Corridor(kinematics, curve, tolerance, path.speeds[waypoint]), failure
