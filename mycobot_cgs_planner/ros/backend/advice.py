"""Tell a ROS caller what to do about a part that an earlier goal left in the scene."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...common.errors import InputError
from ...job.failure import Failure, PathError
from ...job.job import Job
from ...report.wording import describe_body
from ...scene.scene import Scene
from .live_scene import HELD, SceneState

# How to say that the tool holds nothing.
_EMPTY_TOOL_ADVICE = f"If the tool is empty, call set_parts with remove: [{HELD}]."


def choose_start_scene(job: Job, state: SceneState) -> tuple[Scene, str]:
    """Give the scene to plan a job in, and a warning if its load is in doubt, or else "".

    A part in doubt may be either in the tool or standing under it. A tool command before the first
    move settles that, whichever of the two was true.

    Raises:
        InputError: The job moves first, and the part is a described one. A `tool.part` gets the
            warning instead, since a client that describes no parts may not know `set_parts`.
    """
    scene, kind = state.arm.scene, state.arm.tool.kind
    if not state.doubt or any(after < 0 and action.kind == kind for after, action in job.commands):
        return scene, ""
    (part,) = scene.attached
    problem = (
        f"It is not known whether the tool holds {describe_body(part.name, scene)}, since "
        f"{state.doubt}."
    )
    advice = (
        f"Begin the job with a {kind} command that grips it or lets it go. {_EMPTY_TOOL_ADVICE}"
    )
    if not part.is_assumed:
        raise InputError(f"{problem} {advice}")
    return replace(scene, is_load_known=False), (
        f"{problem} The job is checked as if it did, and not against that part standing where the "
        f"tool left it. {advice}"
    )


@contextmanager
def naming_set_parts(scene: Scene) -> Iterator[None]:
    """Add advice to a refusal that is about a part which the robot left in this scene."""
    try:
        yield
    except PathError as error:
        failures = [_advise(failure, scene) for failure in error.failures]
        raise PathError(failures, error.curve, error.splits, error.advice) from error
    except InputError as error:
        if any(f"holds {describe_body(p.name, scene)}" in str(error) for p in scene.attached):
            raise InputError(f"{error} {_EMPTY_TOOL_ADVICE}") from error
        raise


def _advise(failure: Failure, scene: Scene) -> Failure:
    for part in scene.parts + scene.attached:
        is_left = part.was_set_down or part.is_assumed or part in scene.attached
        # A refusal of every grasp has no `bodies`, and names them only in words.
        if is_left and (
            part.name in failure.bodies
            if failure.bodies
            else f"hit {describe_body(part.name, scene)}" in failure.message
        ):
            advice = f"If '{part.name}', from an earlier goal, has gone, remove it with set_parts."
            return replace(failure, message=f"{failure.message} {advice}")
    return failure
