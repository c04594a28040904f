"""Decide whether a running plan can go on after the scene has changed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import dist

import numpy as np

from ...collision.checker import checker_for
from ...common.monitor import Monitor
from ...common.trajectory import count_approach_samples
from ...geometry.proximity import find_extent
from ...geometry.rotations import normalize
from ...geometry.solids import Solid
from ...job.effects import MAX_DROP
from ...job.history import list_rests
from ...job.plan import Plan
from ...scene.bodies import Body
from ...scene.parts import Part
from ...scene.scene import Scene
from ...scene.support import find_landing, is_stable
from .live_scene import SceneState

# A part whose surface is within this distance (m) of one that the plan expects counts as that one.
PART_TOLERANCE = 0.005
# Two solids are compared along these 13 directions: a cube's axes and diagonals.
_DIRECTIONS = normalize(np.array([d for d in product((-1.0, 0.0, 1.0), repeat=3) if d > (0, 0, 0)]))


def find_obstruction(
    plan: Plan, checked: Scene, now: SceneState, from_time: float, monitor: Monitor
) -> str | None:
    """Say in a sentence why the rest of a plan must not be run, or return None.

    Args:
        checked: A scene in which the plan is known to be clear. Only what is new is checked.
        from_time: Where on the plan's trajectory the check begins, in s.
    """
    scene = now.arm.scene
    expected = plan.history.scenes[now.commands_done]
    obstacles = tuple(body for body in scene.obstacles if body not in checked.obstacles)
    new_parts = [part for part in scene.parts if part not in checked.parts]
    to_take = {
        effect.taken.name for effect in plan.history.effects[now.commands_done :] if effect.taken
    }
    for part in new_parts:
        planned = expected.find_part(part.name)
        if part.name in to_take and not (planned and _is_in_place(part, planned)):
            return f"The part '{part.name}' is no longer where the plan picks it."
    parts = tuple(
        part for part in new_parts if not any(_is_in_place(part, each) for each in expected.parts)
    )
    kinds = {body.name: "new obstacle" for body in obstacles} | {p.name: "part" for p in parts}
    if kinds:
        for name in _list_touched(plan, obstacles, parts, now.commands_done, from_time, monitor):
            if name in kinds:
                return f"The {kinds[name]} '{name}' is in the way."
    return _find_lost_support(plan, now)


def _find_lost_support(plan: Plan, now: SceneState) -> str | None:
    """Say so if a part that is still to be set down would fall, since its support has changed."""
    handled: set[str] = set()
    for effect in plan.history.effects[now.commands_done :]:
        if effect.taken:
            handled.add(effect.taken.name)
        if not effect.released:
            continue
        planned = actual = effect.scene
        changed = None
        # A support that the plan has yet to move will be where the plan puts it.
        for name in (name for name in effect.supports if name not in handled):
            if updated := _update_support(actual, name, now):
                actual, changed = updated, name
        body = effect.released.body
        if changed and (
            find_landing(body, actual).drop > MAX_DROP
            or (is_stable(body, planned) and not is_stable(body, actual))
        ):
            return f"'{changed}' is no longer where the plan sets the part '{body.name}' on it."
    return None


def _update_support(planned: Scene, name: str, now: SceneState) -> Scene | None:
    """Put a body of a planned scene where it now is, or take it out; None if it has not changed."""
    live = now.arm.scene
    if expected := planned.find_part(name):
        seen = tuple(part for part in live.parts if part.name == name)
        if name not in now.removed and all(_is_in_place(part, expected) for part in seen):
            return None
        return replace(planned, parts=planned.remove(name).parts + seen)
    others = tuple(body for body in planned.obstacles if body.name != name)
    obstacles = others + tuple(body for body in live.obstacles if body.name == name)
    if set(obstacles) == set(planned.obstacles):
        return None
    return replace(planned, obstacles=obstacles)


def _list_touched(
    plan: Plan,
    obstacles: tuple[Body, ...],
    parts: tuple[Part, ...],
    commands_done: int,
    from_time: float,
    monitor: Monitor,
) -> Iterator[str]:
    """Name what the rest of a plan touches, with these bodies in place of the world's."""
    robot = plan.arm.robot
    names = {body.name for body in obstacles + parts}

    def swap_world(planned: Scene) -> Scene:
        # A part that was let go, and is now seen elsewhere, is no longer in the tool.
        attached = tuple(part for part in planned.attached if part.name not in names)
        return replace(
            planned, obstacles=obstacles, parts=parts, attached=attached, table_height=None
        )

    approach_samples = count_approach_samples(plan.path, plan.trajectory)
    for planned, first, last in plan.history.split_motion(
        plan.trajectory, plan.actions, approach_samples
    ):
        motion = plan.trajectory[first : last + 1]
        # Each motion keeps the times of the whole trajectory, so its duration is when it ends.
        if motion.duration < from_time:
            continue
        first_sample = max(int(motion.times.searchsorted(from_time)) - 1, 0)
        checker = checker_for(robot, swap_world(planned))
        for contact in checker.find_contacts(motion[first_sample:], monitor):
            yield contact.bodies[1]

    rests = list_rests(plan.actions, approach_samples)
    for index in range(commands_done, len(rests)):
        monitor.check()
        checker = checker_for(robot, swap_world(plan.history.scenes[index]))
        angles = plan.trajectory.positions[rests[index]]
        for fingers in plan.history.effects[index].fingers:
            if bodies := checker.find_finger_contact(fingers, angles):
                yield bodies[1]


def _is_in_place(seen: Part, expected: Part) -> bool:
    """Whether a part fills about the space that another may. A cube may be a quarter turn off."""
    return any(_are_alike(seen.body.solid, solid) for solid in expected.solids)


def _are_alike(first: Solid, second: Solid) -> bool:
    return dist(first.center, second.center) <= PART_TOLERANCE and all(
        np.abs(np.subtract(find_extent(first, way), find_extent(second, way))).max()
        <= PART_TOLERANCE
        for way in _DIRECTIONS
    )
