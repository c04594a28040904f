"""From a job's course to its chosen motions: eased if it may be, and repaired if it must be."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import ceil

from ..actions import place_text
from ..errors import UndecidedError
from ..trajectory import Array
from .branches.feasibility import Robot
from .branches.sections import CurveSection, Section, section_of
from .branches.selection import Choice, NoBranchError, select
from .curves.course import Course
from .curves.easing import eased
from .diagnosis.moves import route_failure
from .failure import Failure, PathError
from .job import Rows
from .options import Options
from .routes.repair import RepairError, repaired
from .routes.router import Router

# Of a job with more sections that fail, only so many are explained.
MAX_SECTIONS_EXPLAINED = 20
# A curve that was eased into trouble gets less of the tolerance, and at last none.
_EASINGS = (1.0, 0.3)


class UnroutedError(Exception):
    """Only a point-to-point move stops the job, for the reason in `error`."""

    def __init__(self, error: PathError) -> None:
        super().__init__(error)
        self.error = error


def solved(
    robot: Robot, course: Course, slack: Array, router: Router, options: Options, repair: bool
) -> list[Choice]:
    """The best motion that passes within `slack` (m) of each waypoint; else raises."""
    for share in _EASINGS if options.tolerance else ():
        if (smoother := eased(course, share * slack, router.monitor)) is course:
            break
        with suppress(NoBranchError, UndecidedError):
            return select(_sections(robot, smoother, router, options), router, options.selection)

    sections, mended, gave_up = _sections(robot, course, router, options), set[int](), ""
    originals = list(sections)
    while True:
        try:
            return select(sections, router, options.selection)
        except NoBranchError as error:
            refusal = error
        failing = (index for index, section in enumerate(sections) if not section.passable())
        # Another posture may be in reach of the approach, if repair lets it follow the curve.
        blamed = [0] if refusal.blocked and refusal.index == 0 else failing
        to_mend = [index for index in blamed if index not in mended] if repair else []
        try:
            for index in to_mend:
                mended.add(index)
                sections[index] = _mended(sections[index], router, index)
        except RepairError as reason:
            gave_up = f"Repair did not succeed: {reason}"
        if gave_up or not to_mend:
            raise _refused(refusal, originals, sections, router, course, gave_up)


def located(failure: Failure, rows: Rows, of_route: bool) -> Failure:
    """The failure, with the step in which it begins; a route's is that of its second waypoint."""
    row = failure.waypoints[1] if of_route else min(ceil(failure.s_start), len(rows.steps) - 1)
    step, line = int(rows.steps[row]), int(rows.lines[row]) or None
    if not step:
        return failure
    message = f"{place_text(step, line)}: {failure.message}"
    return replace(failure, message=message, step=step, line=line)


def _sections(robot: Robot, course: Course, router: Router, options: Options) -> list[Section]:
    parts, sections = course.sections(), []
    for index, part in enumerate(parts):
        if index:
            router.monitor.report("steps", index / len(parts))
        sections.append(section_of(robot, part, options, router.start, router.monitor))
    return sections


def _mended(section: Section, router: Router, index: int) -> Section:
    if not isinstance(section, CurveSection):
        raise RepairError("it never moves a joint target.")
    return repaired(
        section, Router(router.arm, None, router.budget, router.monitor) if index else router
    )


def _refused(
    refusal: NoBranchError,
    originals: Sequence[Section],
    sections: Sequence[Section],
    router: Router,
    course: Course,
    gave_up: str,
) -> PathError | UnroutedError:
    if refusal.blocked:
        to = originals[refusal.index].course.first
        failure = route_failure(router.arm, refusal.blocked, to, router.budget)
        return UnroutedError(PathError([failure], course.curve, (), gave_up))
    pairs = zip(originals, sections, strict=True)
    failing = (original for original, section in pairs if not section.passable())
    errors = [section.error() for section in islice(failing, MAX_SECTIONS_EXPLAINED)]
    more = "Later steps fail too." if next(failing, None) else ""
    return PathError(
        [failure for error in errors for failure in error.failures],
        course.curve,
        [s for error in errors for s in error.splits],
        " ".join(filter(None, [*(error.advice for error in errors), more, gave_up])),
    )
