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


def require_known_load(job: Job, state: SceneState) -> None:
    """Refuse a job that moves while a part may be either in the tool or standing under it.

    A tool command before the first move settles that, whichever of the two was true.
    """
    kind = state.arm.tool.kind
    if state.doubt and not any(after < 0 and action.kind == kind for after, action in job.commands):
        scene = state.arm.scene
        raise InputError(
            f"It is not known whether the tool holds {describe_body(scene.attached[0].name, scene)}"
            f", since {state.doubt}. Begin the job with a {kind} command that grips it or lets it "
            f"go. {_EMPTY_TOOL_ADVICE}"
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
