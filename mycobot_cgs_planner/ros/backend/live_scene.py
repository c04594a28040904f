"""The scene as it is now: the configured one, changed by the services and by what the arm has done.

During a run it follows the driver's commands one by one. Each changes only the part that it handles
and the tool's state, so whatever a service has said of other bodies meanwhile stays.
"""

import reprlib
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

from ...common.arrays import Array
from ...common.errors import CancelledError, InputError
from ...config.bodies import MAX_OBSTACLES, MAX_PARTS, require_distinct_names, require_few_solids
from ...job.plan import Plan
from ...planning.planner import Planner
from ...robot.gripper import OpeningRange
from ...scene.arm_model import ArmModel
from ...scene.bodies import Body
from ...scene.parts import Part
from ...scene.scene import Scene
from .errors import BlockedError
from .unseen_grips import list_parts_within_reach

# In a list of parts to remove, this stands for whatever the tool holds.
HELD = "held"
# How often a wait for a change looks for a cancel, in s.
_POLL_PERIOD = 0.01
_TOOL_CHANGED = "The tool's state changed while the goal was planned. Send the goal again."


class SceneState(NamedTuple):
    """What is known at one moment. It never changes, so a thread may hold on to it.

    Attributes:
        arm: The robot, with the scene.
        doubt: Why the tool may not be holding the scene's attached part; empty if it surely is.
        commands_done: How many commands of the running plan the scene has followed; else 0.
        removed: The parts that `remove` has named during that run. Those are gone, whereas one
            that `clear` leaves out may only be hidden from a camera.
        object_faults: For each object on `collision_object` that cannot be used, why. While there
            is one, the scene lacks an obstacle, and so nothing can be proved clear.
        maybe_taken: For each standing part that another node may have gripped, why.
    """

    arm: ArmModel
    doubt: str = ""
    commands_done: int = 0
    removed: frozenset[str] = frozenset()
    object_faults: Mapping[str, str] = MappingProxyType({})
    maybe_taken: Mapping[str, str] = MappingProxyType({})


@dataclass
class _Run:
    """The plan that the driver is running.

    Attributes:
        planned_in: Its first scene, without what it only assumes, such as a `tool.part` to grip.
        scenes: The scene before its first command, and after each.
        has_begun: Whether the driver has been heard to work on it.
        commands_begun: How many of its commands are finished or under way.
        interference: Why the tool's state must be forgotten once it ends; empty for no reason.
        is_overtaken: Whether that reason came first, so that the plan's own start is in doubt.
    """

    plan: Plan
    planned_in: Scene
    scenes: Sequence[Scene]
    has_begun: bool = False
    commands_begun: int = 0
    interference: str = ""
    is_overtaken: bool = False


class LiveScene:
    """Keeps the scene true. Any thread may call it.

    Attributes:
        planner: For the configured scene. Give it `state.arm.scene` with each job.
        state: It is replaced at each change.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.state = SceneState(planner.arm)
        self._lock = threading.Lock()
        self._run: _Run | None = None
        # The obstacles beyond the configured ones: from `set_obstacles`, and `collision_object`.
        self._added: dict[str, Body] = {}
        self._objects: dict[str, Sequence[Body]] = {}
        # An event for each change that has been announced, which is set once it is made.
        self._announced: list[threading.Event] = []

    @property
    def arm(self) -> ArmModel:
        """The robot with the current scene. It is a new object after each change."""
        return self.state.arm

    @property
    def commanded_opening(self) -> OpeningRange | None:
        """The gripper's opening or, while its fingers move, the one that they are going to."""
        with self._lock:
            run = self._run
            if run and run.commands_begun > self.state.commands_done:
                return run.scenes[run.commands_begun].opening
            return self.arm.scene.opening

    def change_obstacles(self, clear: bool, remove: Collection[str], add: Sequence[Body]) -> str:
        """Carry out `set_obstacles` and describe the result, or raise and change nothing."""
        configured = self.planner.arm.scene.obstacles
        new = {body.name: body for body in add}
        if fixed := {body.name for body in configured} & {*remove, *new}:
            raise InputError(
                f"{fixed.pop()!r} is in the configuration, so it cannot be changed here."
            )
        with self._lock:
            for name in set(remove) - set(self._added):
                if name in self._objects or name in self.state.object_faults:
                    raise InputError(f"{name!r} came on collision_object, so remove it there.")
                raise InputError(f"There is no obstacle {reprlib.repr(name)} to remove.")
            kept = {} if clear else self._added
            added = {name: body for name, body in kept.items() if name not in remove} | new
            self._store_obstacles(added, self._objects)
        return f"Obstacles added in all: {len(added)}."

    def change_parts(self, clear: bool, remove: Collection[str], add: Sequence[Part]) -> str:
        """Carry out `set_parts` and describe the result, or raise and change nothing.

        Only `remove` empties the tool. A camera may miss a part between the fingers, or misplace
        it, so neither `clear` nor `add` touches the one that is held, or may be.
        """
        with self._lock:
            scene = self.arm.scene
            known = {part.name for part in scene.parts + scene.attached}
            if unknown := set(remove) - known - {HELD}:
                raise InputError(f"There is no part {reprlib.repr(unknown.pop())} to remove.")
            carried = {part.name for part in scene.attached}
            if not carried.isdisjoint(remove) or (HELD in remove and HELD not in known):
                # Whoever took the part out may have moved the fingers.
                scene = replace(scene, attached=(), is_load_known=True, opening=None)
                carried = set()
            elif (run := self._run) and run.commands_begun > self.state.commands_done:
                # The grip may be over, and the lift begun, before the driver's word of it arrives.
                carried |= {part.name for part in run.scenes[run.commands_begun].attached}
            maybe_taken = {
                name: reason
                for name, reason in self.state.maybe_taken.items()
                if name not in remove and HELD not in remove
            }
            carried |= set(maybe_taken)
            parts = {
                part.name: part
                for part in scene.parts
                if part.name not in remove and (part.name in carried or not clear)
            }
            parts |= {part.name: part for part in add if part.name not in carried}
            if add and len(parts) > MAX_PARTS:
                raise InputError(f"A scene has at most {MAX_PARTS} parts.")
            scene = replace(scene, parts=tuple(parts.values()))
            require_distinct_names(self.arm.robot, scene)
            removed = self.state.removed.union(remove if self._run else ()).difference(parts)
            # In one step, so that no thread sees the new scene without these names.
            self.state = self._build_state(scene, self.state.doubt)._replace(
                removed=removed, maybe_taken=maybe_taken
            )
        message = f"Parts standing: {len(parts)}."
        for part in scene.attached:
            message += f" The tool holds {part.name!r}, which only `remove` changes."
        for name in maybe_taken:
            message += f" The tool may hold {name!r}, which only `remove` changes."
        return message

    def set_object(self, name: str, bodies: Sequence[Body]) -> None:
        """Replace an object of `collision_object`, or with no bodies remove it. It may raise."""
        with self._lock:
            objects = {key: value for key, value in self._objects.items() if key != name}
            if bodies:
                objects[name] = bodies
            self._store_obstacles(self._added, objects)
            faults = {key: text for key, text in self.state.object_faults.items() if key != name}
            self.state = self.state._replace(object_faults=faults)

    def set_object_fault(self, name: str, fault: str) -> None:
        """Note why an object of `collision_object` cannot be used, until it is next set."""
        with self._lock:
            faults = {**self.state.object_faults, name: fault}
            self.state = self.state._replace(object_faults=faults)

    def announce_change(self) -> threading.Event:
        """Have `wait_for_changes` wait for a slow change. Set the event once it is made."""
        made = threading.Event()
        with self._lock:
            self._announced = [event for event in self._announced if not event.is_set()] + [made]
        return made

    def wait_for_changes(self, cancelled: Callable[[], bool]) -> None:
        """Wait for the changes that have been announced so far, but not for later ones."""
        for made in self._announced:
            while not made.wait(_POLL_PERIOD):
                if cancelled():
                    raise CancelledError("Cancelled before the arm moved.")

    def forget_tool_state(self, reason: str) -> None:
        """Note that the tool may have been worked unseen. `reason` is a clause that says how."""
        with self._lock:
            if self._run:
                self._run.interference = reason
                # The driver runs one goal at a time, so a plan that it has begun is not affected.
                self._run.is_overtaken |= not self._run.has_begun and self.arm.tool.kind != "none"
            else:
                self._forget_tool_state(reason)

    def doubt_parts_at(self, angles: Array, reason: str) -> None:
        """Note that another node may be working the tool, with the arm at these angles (6,)."""
        with self._lock:
            if not (self._run and self._run.has_begun):
                found = dict.fromkeys(list_parts_within_reach(self.arm, angles), reason)
                self.state = self.state._replace(maybe_taken={**found, **self.state.maybe_taken})

    def require_not_overtaken(self) -> None:
        """Raise a `BlockedError` if the tool was worked while the plan went to the driver."""
        if (run := self._run) and run.is_overtaken:
            raise BlockedError(_TOOL_CHANGED)

    def begin_run(self, plan: Plan, planned_in: SceneState) -> None:
        """Get ready to follow a plan. Always call `end_run` afterwards, unless this raises.

        Raises:
            BlockedError: The plan relies on a state of the tool, or on a part, that is no more.
        """
        with self._lock:
            then, now = planned_in.arm.scene, self.arm.scene
            if (
                then.attached != now.attached
                or then.opening not in (None, now.opening)
                or (then.is_load_known and not now.is_load_known and self.arm.tool.part)
                or self.state.doubt not in ("", planned_in.doubt)
                or not self.state.maybe_taken.keys() <= planned_in.maybe_taken.keys()
            ):
                raise BlockedError(_TOOL_CHANGED)
            needed = {name for effect in plan.history.effects for name in effect.supports}
            needed |= {effect.taken.name for effect in plan.history.effects if effect.taken}
            for part in then.parts:
                if part.name in needed and not now.find_part(part.name):
                    raise BlockedError(
                        f"The part '{part.name}', which the job needs, was removed while the goal "
                        "was planned."
                    )
            # Until a first command, a `tool.part` in the tool is only a case that was checked.
            scenes = [
                scene if scene.is_load_known else replace(scene, attached=then.attached)
                for scene in plan.history.scenes
            ]
            # The plan may have raised a part out of its support, which must not undo a report.
            described = tuple(part for part in scenes[0].parts if then.find_part(part.name))
            self._run = _Run(plan, replace(then, parts=described), scenes)

    def follow_run(self, commands_done: int, commands_begun: int) -> None:
        """Hear that the driver is at work, and how many commands it has finished and begun."""
        with self._lock:
            if run := self._run:
                run.commands_begun = max(run.commands_begun, commands_begun, commands_done)
                self._follow(run, max(commands_done, self.state.commands_done))

    def end_run(self, commands_done: int | None, commands_possible: int) -> None:
        """Settle the scene after a run, however it ended.

        Args:
            commands_done: As the driver's result says; None if there is no result.
            commands_possible: The most commands that it can have begun.
        """
        with self._lock:
            run, self._run = self._run, None
            assert run is not None
            done = self.state.commands_done if commands_done is None else commands_done
            possible = max(commands_possible, run.commands_begun, done)
            if commands_done is not None:
                possible = min(possible, done + 1)
            if run.has_begun or possible:
                self._follow(run, done)
            if any(action.works_tool for action in run.plan.actions[done:possible]):
                self._assume_the_worst(run, done, possible)
            elif _ends_closed_on_the_unknown(run.plan, done):
                self._store(replace(self.arm.scene, opening=None))
            if run.interference:
                self._forget_tool_state(run.interference)
            self.state = self.state._replace(commands_done=0, removed=frozenset())

    def _follow(self, run: _Run, commands_done: int) -> None:
        """Bring the scene to where the run has finished this many commands."""
        scene, done, doubt = self.arm.scene, self.state.commands_done, self.state.doubt
        if not run.has_begun:
            run.has_begun = True
            scene = _apply_change(scene, run.planned_in, run.scenes[0])
        elif done == commands_done:
            return
        # The result has the last word, should the feedback have suggested more.
        step = 1 if commands_done > done else -1
        for index in range(done, commands_done, step):
            scene = _apply_change(scene, run.scenes[index], run.scenes[index + step])
        state = self._build_state(scene, doubt)._replace(commands_done=commands_done)
        if any(action.works_tool for action in run.plan.actions[done:commands_done]):
            state = state._replace(doubt="", maybe_taken={})
        self.state = state

    def _assume_the_worst(self, run: _Run, done: int, possible: int) -> None:
        """Allow for commands that were cut short: a part that may be in the tool counts as held."""
        span = range(done, possible + 1)
        self._follow(run, next((index for index in span if run.scenes[index].attached), done))
        doubt = self.state.doubt
        if len({run.scenes[index].attached for index in span}) > 1:
            doubt = f"a run ended during a {self.arm.tool.kind} command"
        self.state = self._build_state(replace(self.arm.scene, opening=None), doubt)

    def _forget_tool_state(self, reason: str) -> None:
        scene = self.arm.scene
        if self.arm.tool.kind != "none":
            scene = replace(scene, opening=None, is_load_known=bool(scene.attached))
            self.state = self._build_state(scene, reason)

    def _store_obstacles(self, added: dict[str, Body], objects: dict[str, Sequence[Body]]) -> None:
        """Put these in the scene beside the configured obstacles, or raise and change nothing."""
        obstacles = (*self.planner.arm.scene.obstacles, *added.values())
        obstacles += tuple(body for bodies in objects.values() for body in bodies)
        if len(obstacles) > MAX_OBSTACLES:
            raise InputError(f"A scene has at most {MAX_OBSTACLES} obstacles.")
        require_few_solids(obstacles)
        scene = replace(self.arm.scene, obstacles=obstacles)
        require_distinct_names(self.arm.robot, scene)
        self._added = added
        self._objects = objects
        self._store(scene)

    def _store(self, scene: Scene) -> None:
        self.state = self._build_state(scene, self.state.doubt)

    def _build_state(self, scene: Scene, doubt: str) -> SceneState:
        """Make the state with this scene. An equal scene keeps its `arm`, so nothing is redone."""
        standing = {part.name for part in scene.parts}
        scene = replace(scene, touchable=tuple(n for n in scene.touchable if n in standing))
        arm = self.arm if scene == self.arm.scene else replace(self.arm, scene=scene)
        maybe_taken = {n: why for n, why in self.state.maybe_taken.items() if n in standing}
        return self.state._replace(
            arm=arm, doubt=doubt if scene.attached else "", maybe_taken=maybe_taken
        )


def _apply_change(live: Scene, before: Scene, after: Scene) -> Scene:
    """Do to the live scene what leads from one scene of a plan to another."""
    if before == after:
        return live
    # A part that was said to have left the tool is not set down by it.
    lost = {part.name for part in before.attached} - {part.name for part in live.attached}
    old, new = set(before.parts), set(after.parts)
    changed = {part.name for part in (*(old ^ new), *after.attached)} - lost
    parts = [part for part in live.parts if part.name not in changed]
    parts += [part for part in after.parts if part.name in changed]
    is_tool_worked = (before.opening, before.attached) != (after.opening, after.attached)
    return replace(
        live,
        parts=tuple(parts),
        attached=tuple(part for part in after.attached if part.name not in lost),
        opening=after.opening if is_tool_worked else live.opening,
        is_load_known=after.is_load_known or live.is_load_known,
        touchable=after.touchable,
    )


def _ends_closed_on_the_unknown(plan: Plan, commands_done: int) -> bool:
    """Whether the last tool command gripped no known part, so that the fingers may be anywhere."""
    for index in reversed(range(commands_done)):
        if plan.actions[index].works_tool:
            effect = plan.history.effects[index]
            is_empty = not (plan.history.scenes[index].attached or effect.scene.attached)
            return is_empty and bool(effect.warning)
    return False
