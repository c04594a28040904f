"""Replace each `pick` and `place` step of a job by the moves and commands that carry it out.

Each becomes a free move to a point beside the part, a line in, a grip or a release, and a line out.
The scene is followed along the job, so that each grasp is chosen among the parts as they then are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.arrays import Array, as_vector
from ...common.errors import InputError
from ...common.monitor import Monitor
from ...geometry.proximity import SolidSet, measure_point_distances
from ...geometry.rotations import DOWN, to_matrix
from ...geometry.solids import make_transform
from ...job.actions import Action
from ...job.effects import apply_action, assume_load
from ...job.failure import Failure
from ...job.job import LINE, PICK, PLACE, PTP, Job, Waypoints
from ...report.wording import TAKEN_AWAY_ADVICE, describe_body, describe_point
from ...robot.forward import link_frames, locate_flange
from ...robot.model import Robot
from ...scene.bodies import Box
from ...scene.grips import name_new_part
from ...scene.parts import Part
from ...scene.scene import Scene
from ...scene.support import find_overlaps, raise_sunken_parts
from .choice import Handling, HandlingKey, HandlingSearch, Target
from .screening import Hindrance, Screen, Visit, make_tool_poses

# A point names a part if it is at most this far (m) outside it, as a camera's may be.
_POINT_TOLERANCE = 0.01
# A refusal gives at most this many reasons for each kind of grasp.
_MAX_REASONS = 2

# For the index in the job of a pick, or of a place that has none, the alternatives that failed.
Rejections = Mapping[int, Mapping[HandlingKey, Hindrance]]


@dataclass
class Expansion:
    """A job with plain moves only.

    Attributes:
        scene: The scene before it. It may have gained parts that were made from `tool.part`.
        choices: For the number of each pick or place step, what was chosen for it: the key in
            `Rejections`, and the alternative.
        failure: Why a step has no grasp, if one has none. `job` then ends before that step.
    """

    job: Job
    scene: Scene
    choices: dict[int, tuple[int, HandlingKey]] = field(default_factory=dict)
    failure: Failure | None = None


def expand_picks(
    waypoints: Waypoints,
    commands: Sequence[tuple[int, Action]],
    robot: Robot,
    scene: Scene,
    start: Array | None,
    rejections: Rejections,
    monitor: Monitor,
) -> Expansion:
    """Expand a job that is given by its waypoints and its commands, as in `Job.commands`.

    Raises:
        InputError: A step names no part, picks with a full tool, or places with an empty one.
    """
    return _Expander(waypoints, commands, robot, scene, start, rejections, monitor).expand()


class _Expander:
    """Goes through the job once, with the scene and the flange's pose as they are at each step."""

    def __init__(
        self,
        waypoints: Waypoints,
        commands: Sequence[tuple[int, Action]],
        robot: Robot,
        scene: Scene,
        start: Array | None,
        rejections: Rejections,
        monitor: Monitor,
    ) -> None:
        self._waypoints = waypoints
        self._robot = robot
        self._rejections = rejections
        self._monitor = monitor
        self._screen = Screen(robot, scene)
        self._commands: dict[int, list[Action]] = {}
        for index, action in commands:
            self._commands.setdefault(index, []).append(action)
        self._handled = np.flatnonzero(np.isin(waypoints.moves, (PICK, PLACE))).tolist()

        first_handled = self._handled[0]
        earlier = [a for index, a in commands if index < first_handled and a.works_tool]
        if not earlier and waypoints.moves[first_handled] == PICK:
            # Whoever begins with a pick says that the tool is empty.
            scene = replace(scene, is_load_known=True)
        self._result = Expansion(Job(), scene)
        self._scene = assume_load(
            robot.tool, raise_sunken_parts(scene), earlier[0] if earlier else None
        )
        self._flange = None if start is None else link_frames(robot, start)[5]
        self._count = 0
        # The place that was chosen with the last pick.
        self._planned_place: tuple[int, Handling] | None = None

    def expand(self) -> Expansion:
        self._add_commands(-1)
        done = 0
        for index in self._handled:
            self._copy_moves(done, index)
            is_pick = self._waypoints.moves[index] == PICK
            self._result.failure = self._pick(index) if is_pick else self._place(index)
            if self._result.failure:
                return self._result
            self._add_commands(index)
            done = index + 1
        self._copy_moves(done, len(self._waypoints))
        return self._result

    def _copy_moves(self, first: int, end: int) -> None:
        """Copy the waypoints in a range, which has no pick or place, with their commands."""
        waypoints = self._waypoints
        stops = [index + 1 for index in range(first, end) if index in self._commands]
        for stop in dict.fromkeys([*stops, end] if first < end else []):
            run = waypoints.select(np.arange(first, stop))
            self._add_waypoints(run)
            if run.is_joint_target[-1]:
                self._flange = link_frames(self._robot, run.joint_targets(self._robot)[-1])[5]
            else:
                orientation = np.where(np.isnan(run.orientations[-1]), DOWN, run.orientations[-1])
                self._flange = locate_flange(self._robot, run.points[-1], orientation)
            self._add_commands(stop - 1)
            first = stop

    def _add_waypoints(self, waypoints: Waypoints) -> None:
        self._result.job.add(waypoints)
        self._count += len(waypoints)

    def _add_commands(self, index: int) -> None:
        """Copy the user's commands that follow a waypoint, and carry them out on the scene."""
        for action in self._commands.get(index, ()):
            self._result.job.add_command(self._count - 1, action)
            self._scene = apply_action(self._robot.tool, self._scene, action, self._flange).scene

    def _pick(self, index: int) -> Failure | None:
        if self._scene.attached:
            held = describe_body(self._scene.attached[0].name, self._scene)
            raise self._refuse_input(index, f"the tool still holds {held}. Place that first.")
        part = self._find_part(index)
        place = self._find_place_of(index)
        search = self._make_search(index)
        rotation = (
            to_matrix(DOWN) if self._flange is None or not self._count else self._flange[:3, :3]
        )
        target = None if place is None else self._get_target(place)
        handling = search.choose_grasp(self._scene, part, target, rotation)
        if handling is None:
            goal = f"take {describe_body(part.name, self._scene)}"
            if target:
                goal += f" and set it down at {describe_point(target.center)}"
            return self._explain(index, search, goal, np.array(part.body.center))
        assert handling.pick is not None
        self._planned_place = (index, handling) if handling.place else None
        self._add_visit(index, handling.pick, (index, handling.key))
        return None

    def _place(self, index: int) -> Failure | None:
        if not self._scene.attached:
            raise self._refuse_input(index, "the tool holds no part to place. Pick one first.")
        chosen_at, handling = self._planned_place or (index, None)
        self._planned_place = None
        if handling is None:
            flange = self._flange
            if flange is None or not self._scene.is_load_known:
                flange = make_transform(to_matrix(DOWN), (0, 0, 0))
            search = self._make_search(index)
            target = self._get_target(index)
            handling = search.choose_placing(self._scene, target, flange)
            if handling is None:
                held = describe_body(self._scene.attached[0].name, self._scene)
                goal = f"set {held} down at {describe_point(target.center)}"
                return self._explain(index, search, goal, target.center)
        assert handling.place is not None
        self._add_visit(index, handling.place, (chosen_at, handling.key))
        return None

    def _add_visit(self, index: int, visit: Visit, choice: tuple[int, HandlingKey]) -> None:
        """Add the three waypoints of a pick or a place, and its commands."""
        tool, waypoints = self._robot.tool, self._waypoints
        step, line = int(waypoints.steps[index]), int(waypoints.lines[index])
        poses = make_tool_poses(tool, visit.flanges)
        self._add_waypoints(
            Waypoints.from_points(
                poses[:, :3],
                orientations=poses[:, 3:],
                moves=(PTP, LINE, LINE),
                speeds=(np.inf, waypoints.speeds[index], waypoints.speeds[index]),
                steps=step,
                lines=line,
            )
        )
        beside, at = self._count - 3, self._count - 2
        if waypoints.moves[index] == PLACE:
            commands = [(at, visit.opening or 0.0)]
        elif visit.opening is None:
            commands = [(at, 1.0)]
        else:
            is_ready = self._scene.opening == (visit.opening, visit.opening)
            commands = [(at, 0.0)] if is_ready else [(beside, visit.opening), (at, 0.0)]
        for waypoint, value in commands:
            self._result.job.add_command(
                waypoint, Action(tool.kind, value, None, step, line or None)
            )
        self._result.choices[step] = choice
        self._scene = visit.scene
        self._flange = visit.flanges[2]

    def _make_search(self, index: int) -> HandlingSearch:
        self._monitor.report("grasps", index / len(self._waypoints))
        rejected = self._rejections.get(index, {})
        return HandlingSearch(self._screen, self._robot.tool, rejected, self._monitor)

    def _find_place_of(self, pick: int) -> int | None:
        """Find the place that follows a pick, unless the user works the tool before it."""
        following = self._handled.index(pick) + 1
        if following == len(self._handled):
            return None
        place = self._handled[following]
        between = (
            action for index in range(pick, place) for action in self._commands.get(index, ())
        )
        is_direct = not any(action.works_tool for action in between)
        return place if is_direct and self._waypoints.moves[place] == PLACE else None

    def _get_target(self, index: int) -> Target:
        orientation = self._waypoints.orientations[index]
        rotation = None if np.isnan(orientation).any() else to_matrix(orientation)
        return Target(self._waypoints.points[index], rotation)

    def _find_part(self, index: int) -> Part:
        """Find the standing part that a pick names, by its name or by a point."""
        parts = self._scene.parts
        if name := self._waypoints.part_names[index]:
            if part := self._scene.find_part(name):
                return part
            known = ", ".join(repr(part.name) for part in parts) or "none"
            raise self._refuse_input(index, f"there is no part {name!r}. The parts are: {known}.")
        point = self._waypoints.points[index]
        solids = SolidSet.from_solids([part.body.solid for part in parts])
        distances = measure_point_distances(point[None], solids)[0]
        if distances.min(initial=np.inf) <= _POINT_TOLERANCE:
            return parts[distances.clip(0).argmin()]
        return self._assume_part(index, point)

    def _assume_part(self, index: int, center: Array) -> Part:
        """Stand `tool.part` at a point from the job's start, as a downward tool holds it."""
        tool, before = self._robot.tool, self._result.scene
        problem = f"there is no part at {describe_point(center)}."
        if tool.part is None:
            raise self._refuse_input(index, f"{problem} Describe it in parts.")
        pose = make_transform(to_matrix(DOWN), center) @ tool.head_pose
        taken = replace(before, attached=self._scene.parts)
        part = Part(Box(name_new_part(taken), (0, 0, 0), tool.part), is_assumed=True).transform(
            pose
        )
        earlier = SolidSet.from_solids([each.body.solid for each in before.parts])
        if find_overlaps(part.body, earlier).any():
            raise self._refuse_input(
                index,
                f"{problem} The one that stood there has been picked. If a feeder puts another "
                f"there, plan each pick as a job of its own, or use {tool.kind} commands.",
            )
        self._result.scene = replace(before, parts=(*before.parts, part))
        self._scene = raise_sunken_parts(replace(self._scene, parts=(*self._scene.parts, part)))
        return self._scene.find_part(part.name) or part

    def _refuse_input(self, index: int, problem: str) -> InputError:
        return InputError(f"{self._waypoints.describe_step(index)}: {problem}")

    def _explain(self, index: int, search: HandlingSearch, goal: str, position: Array) -> Failure:
        """Say why each kind of grasp failed, by its alternatives that came furthest."""
        sentences = []
        furthest = []
        for kind, hindrances in search.hindrances.items():
            ranked = sorted(hindrances, key=lambda hindrance: -hindrance.progress)
            reasons = list(dict.fromkeys(hindrance.text for hindrance in ranked))[:_MAX_REASONS]
            sentences.append(f"{kind.capitalize()}: {'; or '.join(reasons)}.")
            furthest.append(ranked[0])
        message = f"{self._waypoints.describe_step(index)}: No way was found to {goal}. "
        message += " ".join(sentences)
        in_the_way = (part for part in self._scene.parts if part.was_set_down)
        if not self._scene.parts_taken_away and any(
            f"hit {describe_body(part.name, self._scene)}" in message for part in in_the_way
        ):
            message += f" {TAKEN_AWAY_ADVICE}"
        return Failure(
            cause=max(furthest, key=lambda hindrance: hindrance.progress).cause,
            s_start=float(index),
            s_end=float(index),
            message=message,
            position=as_vector(position),
            waypoints=(index, index),
            step=int(self._waypoints.steps[index]),
            line=int(self._waypoints.lines[index]) or None,
        )
