"""What a plan says about its room: the least gap, the joint error it survives, and a warning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import degrees, inf

import numpy as np

from ..actions import Action, holding
from ..arm.forward import link_frames
from ..arm.model import ArmModel
from ..arm.shapes import PART, TOOL_TIP
from ..collision.margin import Closest, least_margin
from ..collision.model import CollisionModel, collision_model
from ..monitor import Monitor
from ..trajectory import Array, Trajectory, Vector, samples_before
from .diagnosis.wording import body_name, point_text, vector


@dataclass(frozen=True)
class Place:
    """Two bodies, and a moment of the motion.

    Attributes:
        time: Seconds from the start of the trajectory.
        s: The curve's parameter; None on the approach.
        position: The tool point, in m.
    """

    bodies: tuple[str, str]
    time: float
    s: float | None
    position: Vector


@dataclass(frozen=True)
class Clearance:
    """See `Plan`. The defaults are for a model with no collisions."""

    least_gap: float = inf
    least_gap_at: Place | None = None
    survivable_error: float = inf
    warnings: tuple[str, ...] = ()


def loads(
    arm: ArmModel, motion: Trajectory, actions: Sequence[Action], skipped: int = 0
) -> Iterator[tuple[CollisionModel, Trajectory]]:
    """The parts of a motion with the tool's part in place and without it, if there is a scene.

    The actions' samples count from the one at `skipped`.
    """
    rests = [0 if action.sample is None else skipped + action.sample for action in actions]
    edges = [0, *rests, len(motion.times) - 1]
    stages = [
        stage
        for stage in zip(holding(actions), pairwise(edges), strict=True)
        if stage[1][0] < stage[1][1]
    ]
    for model, run in groupby(
        stages or [(holding(actions)[sum(action.sample is None for action in actions)], (0, 0))],
        lambda stage: collision_model(arm.carrying(stage[0])),
    ):
        spans = [span for _, span in run]
        if model is not None:
            yield model, motion[spans[0][0] : spans[-1][1] + 1]


def clearance(
    arm: ArmModel,
    trajectory: Trajectory,
    path: Trajectory,
    s: Array,
    actions: Sequence[Action],
    monitor: Monitor,
) -> Clearance:
    """Of a trajectory that ends with `path`, whose samples are at these values of s."""
    parts = loads(arm, trajectory, actions, samples_before(path, trajectory))
    if not (margins := [least_margin(bodies, part, monitor) for bodies, part in parts]):
        return Clearance()
    gap, error = (
        min(closest, key=lambda found: found.bound)
        for closest in ([m.gap for m in margins], [m.error for m in margins])
    )

    def place(closest: Closest) -> Place | None:
        if closest.bodies is None:
            return None
        on_path = closest.time - (trajectory.duration - path.duration)
        where = float(np.interp(on_path, path.times, s)) if on_path > -1e-9 else None
        position = vector(
            link_frames(arm, trajectory.at(closest.time))[5, :3] @ (*arm.tool.offset, 1)
        )
        return Place(closest.bodies, closest.time, where, position)

    riskiest = place(error) if error.bound < arm.tracking_error else None
    warnings = (_warning(arm, error.bound, riskiest),) if riskiest else ()
    return Clearance(gap.bound, place(gap), error.bound, warnings)


def gap_text(arm: ArmModel, gap: float, place: Place | None) -> str:
    """The least gap, between what and where."""
    if place is None:
        return f"over {1000 * gap:.0f} mm"
    first, second = place.bodies
    return f"{1000 * gap:.1f} mm from the {first} to {body_name(arm, second)}, {_moment(place)}"


def _warning(arm: ArmModel, error: float, place: Place) -> str:
    first, second = place.bodies
    advice = "Leave more room there."
    if place.s is None and place.time == 0:
        advice = "That is where it starts."
    elif first == TOOL_TIP:
        advice = "Leave more room there or, if it is meant to touch, give it a sprung holder."
    elif first == PART:
        advice = "That is to be expected where a part is picked up or set down."
    return (
        f"The real arm may not stay clear: the plan is sure to survive a joint error of only "
        f"{degrees(error):.2f}°, and tracking_error is {degrees(arm.tracking_error):.2f}°. The "
        f"{first} could hit {body_name(arm, second)} {_moment(place)}, with the tool at "
        f"{point_text(place.position)}. {advice}"
    )


def _moment(place: Place) -> str:
    return f"{place.time:.2f} s into the approach" if place.s is None else f"at s = {place.s:.3f}"
