"""Tell someone whose job is refused which one setting would make it pass.

Each *cure* changes one setting: the tolerance, the limit margin, the table's height or the wrist.
None is advised on a guess. The whole job is planned with it, from the same start, and only a value
that gave a plan is named. `diagnosis.needs` estimates which value to try, so one trial mostly does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import degrees, floor, isqrt
from time import thread_time
from typing import NamedTuple

import numpy as np

from ..collision.checker import checker_for
from ..common.arguments import name_argument
from ..common.errors import CancelledError, MycobotError
from ..common.monitor import Monitor
from ..geometry.rotations import DOWN
from ..job.job import Job
from ..job.options import Options
from ..kinematics.kinds import kinematics_for
from ..report.wording import name_free_wrist
from ..robot.model import Robot
from ..scene.scene import TABLE, Scene
from .diagnosis.needs import MAX_FAILURES, Needs
from .postures.least_blocked import NEAR_MISS
from .problem import Problem, build_problem
from .solve import Refusal, make_checks, solve
from .verify import verify

# Tolerances (m) are advised in multiples of this.
_TOLERANCE_STEP = 1e-4
# Limit margins (rad) are advised in multiples of this. With the wrist held, each value needs its
# own algebra, which takes seconds to derive the first time.
_MARGIN_STEP = 0.005
# In ranking the cures, a radian of margin counts as this far (m): the way that it moves the tool.
_MARGIN_LEVER = 0.1
# Table heights (m) are advised in multiples of this.
_HEIGHT_STEP = 0.001
# The table is lowered by this much (m) at most. The arm cannot reach a lower one.
_MAX_TABLE_DROP = 0.4
# A trial is given up after this much processor time (s), so that a refusal stays quick.
_TRIAL_SECONDS = 2.0
# No further value of a setting is tried after this much processor time (s).
_SEARCH_SECONDS = 1.0


class _TrialTooLongError(Exception):
    """Not an `OutOfTimeError`, which the search for a free move would take for its own."""


class Advice(NamedTuple):
    """A sentence, and the size (m) of the change that it asks for."""

    size: float
    text: str


@dataclass(frozen=True, eq=False)
class RefusedJob:
    """A job, the `orientations` that came with it, the problem that they made, and its refusal."""

    job: Job
    orientations: object
    scene: Scene
    problem: Problem
    refusal: Refusal
    monitor: Monitor

    def estimate_needs(self) -> Needs:
        """Prepare estimates of how far each setting would have to change."""
        paths = self.problem.list_cartesian_paths()
        return Needs(paths, make_checks(self.problem), self.refusal.failures)

    def passes_with(
        self, robot: Robot | None = None, scene: Scene | None = None, options: Options | None = None
    ) -> bool:
        """Whether the job gives a plan, in good time, with one of these in place of its own."""
        problem = self.problem
        robot = robot or problem.robot

        def check() -> bool:
            self.monitor.check()
            if thread_time() > deadline:
                raise _TrialTooLongError
            return False

        monitor = Monitor(cancelled=check)
        try:
            # Deriving the algebra is not counted: it happens once, and is then in the cache.
            kinematics_for(robot)
            deadline = thread_time() + _TRIAL_SECONDS
            changed = build_problem(
                self.job,
                robot,
                scene or self.scene,
                options or problem.options,
                orientations=self.orientations,
                start=problem.start,
                monitor=monitor,
            )
            result = solve(changed, monitor)
            if isinstance(result, Refusal):
                return False
            verify(result, monitor)
        except CancelledError:
            raise
        except (MycobotError, _TrialTooLongError):
            return False
        return True


Cure = Callable[[RefusedJob], Advice | None]


def widen_tolerance(refused: RefusedJob) -> Advice | None:
    """Advise the least tolerance that passes, if that is a near miss."""
    options, failures = refused.problem.options, refused.refusal.failures
    if not refused.refusal.path_is_at_fault or len(failures) >= MAX_FAILURES:
        return None
    need = refused.estimate_needs().estimate_tolerance()
    if need is None or options.tolerance >= NEAR_MISS:
        return None
    values = _list_multiples(_TOLERANCE_STEP, max(need, options.tolerance), NEAR_MISS)
    value = _find_first(
        values, lambda v: refused.passes_with(options=replace(options, tolerance=v))
    )
    if value is None:
        return None
    setting = name_argument("tolerance", value)
    return Advice(value, f"With {setting} ({1000 * value:g} mm), this passes.")


def narrow_margin(refused: RefusedJob) -> Advice | None:
    """Advise the widest limit margin that passes."""
    robot = refused.problem.robot
    room = refused.estimate_needs().estimate_margin() if refused.refusal.path_is_at_fault else None
    if room is None:
        return None

    def passes(margin: float) -> bool:
        return refused.passes_with(replace(robot, limits=replace(robot.limits, margin=margin)))

    value = _find_first(_list_multiples(_MARGIN_STEP, room, 0.0) or [0.0], passes)
    if value is None:
        return None
    return Advice(
        _MARGIN_LEVER * (robot.limits.margin - value),
        f"With 'limits.margin: {value:g}' in the configuration ({degrees(value):.1f}°, not "
        f"{degrees(robot.limits.margin):.1f}°), this passes.",
    )


def lower_table(refused: RefusedJob) -> Advice | None:
    """Advise the highest table that passes, or else say which setting put the table there."""
    scene, failures = refused.scene, refused.refusal.failures
    height = scene.table_height
    hits_table = any(TABLE in (failure.bodies or ()) for failure in failures)
    # The refusal of a pick or a place names no bodies.
    may_hit_table = any(failure.cause == "collision" and not failure.bodies for failure in failures)
    # Whoever has placed parts in the scene knows where the table is.
    if height is None or scene.parts or not (hits_table or may_hit_table):
        return None
    drop = refused.estimate_needs().estimate_table_drop()
    if (start := refused.problem.start) is not None:
        # A plan may lead out of the table, but the arm cannot really have been in it.
        checker = checker_for(refused.problem.robot, scene)
        drop = max(drop, -checker.measure_spare_height(start[None])[0] - scene.clearance)
    drop = min(drop, _MAX_TABLE_DROP)
    values = _list_multiples(_HEIGHT_STEP, height - drop, height - _MAX_TABLE_DROP)
    if not refused.problem.options.tolerance and any(f.cause == "unreachable" for f in failures):
        values = []
    value = _find_first(values, lambda v: refused.passes_with(scene=replace(scene, table_height=v)))
    where = f"The table is taken to be at z = {height:g} m"
    if value is not None:
        return Advice(
            height - value,
            f"{where}. If it really is lower, as under an arm on a stand, give its height: with "
            f"'collisions.table_height: {value:g}' in the configuration, this passes.",
        )
    return Advice(np.inf, f"{where} (collisions.table_height).") if hits_table else None


def free_wrist(refused: RefusedJob) -> Advice | None:
    """Advise a free wrist, if the job passes with that."""
    problem = refused.problem
    robot = replace(problem.robot, wrist="free")
    if robot == problem.robot or not robot.drivable or not refused.refusal.path_is_at_fault:
        return None
    # Looking at the waypoints alone is far quicker than a trial, and settles most cases.
    kinematics = kinematics_for(robot)
    waypoints = problem.waypoints
    is_given = ~np.isnan(waypoints.orientations)
    poses = kinematics.make_poses(
        waypoints.points, np.where(is_given, waypoints.orientations, DOWN)
    )
    poses = poses[~waypoints.is_joint_target]
    if len(poses) and kinematics.boundary_distance(poses).min() < -problem.options.tolerance - 1e-9:
        return None
    if not refused.passes_with(robot):
        return None
    direction = "in the orientations given" if is_given.any() else "pointing down"
    return Advice(
        np.inf, f"With {name_free_wrist()}, the arm can follow this path with the tool {direction}."
    )


ALL_CURES: tuple[Cure, ...] = (widen_tolerance, narrow_margin, free_wrist, lower_table)


def advise(refused: RefusedJob, cures: Sequence[Cure]) -> list[str]:
    """Give a sentence for each of these cures that works, with the smallest change first."""
    if any(failure.cause == "timeout" for failure in refused.refusal.failures):
        return []
    found = filter(None, (cure(refused) for cure in cures))
    return [advice.text for advice in sorted(found, key=lambda advice: advice.size)]


def _list_multiples(step: float, after: float, last: float) -> list[float]:
    """List the multiples of `step` beyond `after`, up or down to `last`, as a user types them."""
    sign = 1 if last > after else -1
    # The small terms make a bound that is itself a multiple count as one, despite rounding.
    counts = range(floor(sign * after / step + 1e-6) + 1, floor(sign * last / step + 1e-6) + 1)
    return [round(sign * count * step, 9) + 0.0 for count in counts]


def _find_first(values: Sequence[float], passes: Callable[[float], bool]) -> float | None:
    """Find an early value that passes, where later ones ask for more. None if none does.

    The first is the likeliest, and if the last fails they all do. Otherwise the result passes,
    but may be up to 40% farther down the list than need be, or more if time runs out.
    """
    began = thread_time()
    if not values or passes(values[0]):
        return values[0] if values else None
    # These count from 1.
    failing, passing = 1, len(values)
    if passing == 1 or thread_time() - began > _SEARCH_SECONDS or not passes(values[-1]):
        return None
    while passing > 1.4 * failing + 1 and thread_time() - began < _SEARCH_SECONDS:
        # The geometric mean, since the answer is mostly near the beginning.
        middle = max(isqrt(failing * passing), failing + 1)
        if passes(values[middle - 1]):
            passing = middle
        else:
            failing = middle
    return values[passing - 1]
