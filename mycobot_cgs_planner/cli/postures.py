"""Check and tabulate the inverse-kinematics solutions that `mycobot-cgs ik` lists."""

from collections.abc import Sequence

import numpy as np

from ..common.trajectory import rest_at
from ..job.failure import Failure, PathError
from ..planning.planner import Planner


def find_problems(planner: Planner, angles: Sequence[float]) -> list[str]:
    """List the joint limits and collisions that keep the arm from resting at these angles.

    `angles` are those of the planned joints, in rad. The list is empty if the arm can rest there.
    """
    try:
        planner.replay(rest_at(planner.arm.with_wrist(np.array([angles]))))
    except PathError as error:
        return list(dict.fromkeys(map(_describe_briefly, error.failures)))
    return []


def format_solutions(
    solutions: Sequence[Sequence[float]], problems: Sequence[Sequence[str]]
) -> str:
    """Lay out a table with a line for each solution: radians, degrees, and its problems or "ok"."""
    joints = range(1, len(solutions[0]) + 1)
    headings = [f"J{joint} {unit}" for unit in ("rad", "deg") for joint in joints]
    lines = ["".join(f"{heading:>10}" for heading in headings)]
    for angles, own_problems in zip(solutions, problems, strict=True):
        # Adding zero turns -0.0 into 0.0.
        cells = [f"{round(angle, 6) + 0.0:10.6f}" for angle in angles]
        cells += [f"{angle + 0.0:10.2f}" for angle in np.degrees(angles).round(2)]
        lines.append(f"{''.join(cells)}  {'; '.join(own_problems) or 'ok'}")
    return "\n".join(lines)


def _describe_briefly(failure: Failure) -> str:
    if failure.bodies:
        return f"collision: {' and '.join(failure.bodies)}"
    return f"{failure.joint} is past its limit" if failure.joint else failure.message
