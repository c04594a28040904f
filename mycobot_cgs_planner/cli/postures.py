"""Check and list the inverse-kinematics solutions of one point."""

from collections.abc import Sequence

import numpy as np

from ..common.trajectory import rest_at
from ..job.failure import Failure, PathError
from ..planning.planner import Planner


def posture_problems(planner: Planner, angles: Sequence[float]) -> list[str]:
    """Why the arm cannot rest at these angles; nothing if it can."""
    try:
        planner.replay(rest_at(planner.arm.with_wrist(np.array([angles]))))
    except PathError as error:
        return list(dict.fromkeys(map(_in_brief, error.failures)))
    return []


def posture_table(solutions: Sequence[Sequence[float]], problems: Sequence[Sequence[str]]) -> str:
    """One line a solution, in radians and in degrees."""
    names = [
        f"J{joint} {unit}" for unit in ("rad", "deg") for joint in range(1, len(solutions[0]) + 1)
    ]
    lines = ["".join(f"{name:>10}" for name in names)]
    for angles, found in zip(solutions, problems, strict=True):
        # Adding zero turns -0.0 into 0.0.
        cells = [f"{round(angle, 6) + 0.0:10.6f}" for angle in angles]
        cells += [f"{angle + 0.0:10.2f}" for angle in np.degrees(angles).round(2)]
        lines.append(f"{''.join(cells)}  {'; '.join(found) or 'ok'}")
    return "\n".join(lines)


def _in_brief(failure: Failure) -> str:
    if failure.bodies:
        return f"collision: {' and '.join(failure.bodies)}"
    return f"{failure.joint} is past its limit" if failure.joint else failure.message
