"""Tell someone whose path fails with the wrist held whether a free wrist could follow it."""

from dataclasses import replace

import numpy as np

from ..common.errors import CancelledError, MycobotError
from ..common.monitor import Monitor
from ..job.job import Job
from ..job.options import Options
from ..report.wording import name_free_wrist
from .postures.candidates import make_candidates
from .problem import Problem, build_problem
from .solve import make_checks


def advise_free_wrist(job: Job, refused: Problem, orientations: object, monitor: Monitor) -> str:
    """Give a sentence if each of the job's paths passes with the wrist free, and "" if not.

    Args:
        refused: The problem that was built from `job` and `orientations`, and has no solution.
    """
    robot = replace(refused.robot, wrist="free")
    if robot == refused.robot or not robot.drivable:
        return ""
    options = Options(shape=refused.options.shape)
    try:
        problem = build_problem(job, robot, refused.scene, options, orientations=orientations)
        if not _passes(problem, monitor):
            return ""
    except CancelledError:
        raise
    except MycobotError:
        return ""
    has_orientations = not np.isnan(problem.waypoints.orientations).all()
    direction = "in the orientations given" if has_orientations else "pointing down"
    return f"With {name_free_wrist()}, the arm can follow this path with the tool {direction}."


def _passes(problem: Problem, monitor: Monitor) -> bool:
    if problem.failures:
        return False
    checks = make_checks(problem)
    paths = problem.list_cartesian_paths()
    # Looking at the waypoints alone is far quicker than a proof, and settles most cases.
    poses = np.concatenate([path.poses for path in paths])
    if checks.kinematics.boundary_distance(poses).min() < -1e-9:
        return False
    return all(
        make_candidates(path, checks, problem.options, None, monitor).is_passable()
        for path in paths
    )
