"""Choose how to take a part so that it can also be set down where it is to go."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ...common.arrays import Array
from ...common.monitor import Monitor
from ...geometry.proximity import find_extent
from ...geometry.solids import invert_transforms, make_transform
from ...robot.gripper import locate_fingertips
from ...robot.tools import Tool
from ...scene.grips import measure_squeeze
from ...scene.parts import Part
from ...scene.scene import Scene
from ...scene.support import MAX_SINKING
from .catalogue import UP, Grasp, list_grasps, list_openings, list_placings
from .screening import AMPLE_ROOM, Hindrance, Screen, Visit, find_best

# The kind of a grasp that was not chosen here, because the tool already holds the part.
_AS_HELD = "as it is held"
# Once a grasp works, at most this many more are looked at for one with more room.
_MAX_COMPARED = 12

# Names one of the alternatives: the indices of its grasp and of its placing.
HandlingKey = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Target:
    """Where a part is to go: its centre (3,) in m and, if one is given, its rotation (3, 3)."""

    center: Array
    rotation: Array | None


@dataclass(frozen=True, eq=False)
class Handling:
    """A pick, a place, or both with one grasp."""

    key: HandlingKey
    pick: Visit | None
    place: Visit | None

    @property
    def room(self) -> float:
        """The least distance (m) from the tool to anything else, up to `AMPLE_ROOM`."""
        return min(visit.room for visit in (self.pick, self.place) if visit)


class HandlingSearch:
    """The search for one part's handling.

    Args:
        rejected: The alternatives that the whole proof has refused, and why.

    Attributes:
        hindrances: For each kind of grasp that was tried, why its alternatives failed.
    """

    def __init__(
        self,
        screen: Screen,
        tool: Tool,
        rejected: Mapping[HandlingKey, Hindrance],
        monitor: Monitor,
    ) -> None:
        self._screen = screen
        self._tool = tool
        self._rejected = rejected
        self._monitor = monitor
        self.hindrances: dict[str, list[Hindrance]] = {}

    def choose_grasp(
        self, scene: Scene, part: Part, target: Target | None, rotation_before: Array
    ) -> Handling | None:
        """Choose a grasp of a standing part, and a way to set it down if there is a target.

        Grasps from above come first. Among them, the first with ample room is taken, in the order
        of how little the tool must turn from `rotation_before` (3, 3); or else the roomiest.
        """

        def rank(item: tuple[int, Grasp]) -> tuple[bool, float]:
            _, grasp = item
            likeness = np.trace(rotation_before.T @ grasp.flange[:3, :3])
            return not grasp.is_from_above, -round(float(likeness), 6)

        ranked = sorted(enumerate(list_grasps(self._tool, part.body)), key=rank)
        for _, group in groupby(ranked, key=lambda item: item[1].is_from_above):
            if best := _find_roomiest(self._try_grasps(scene, part, target, list(group))):
                return best
        return None

    def choose_placing(self, scene: Scene, target: Target, flange: Array) -> Handling | None:
        """Choose a way to set down the part that the tool holds, with the flange now at a pose."""
        (held,) = scene.attached
        openings: tuple[float | None, ...] = (None,)
        depth = 0.0
        if self._tool.kind == "gripper":
            width = measure_squeeze(held.body, self._tool.head_pose).first_gap
            openings = list_openings(width) or (100.0,)
            near_face, _ = find_extent(held.body.solid, UP)
            depth = max(locate_fingertips(scene.opening[0] if scene.opening else 0) - near_face, 0)
        grasp = Grasp(_AS_HELD, True, flange, depth, openings)
        placings = enumerate(_list_rotations(held.transform(flange), target))
        return _find_roomiest(
            Handling((0, index), None, visit)
            for index, rotation in placings
            if (visit := self._try_place(scene, grasp, (0, index), target, rotation))
        )

    def _try_grasps(
        self, scene: Scene, part: Part, target: Target | None, grasps: list[tuple[int, Grasp]]
    ) -> Iterator[Handling]:
        """Give each handling that passes the screen. The part is turned only as a last resort."""
        picks: dict[int, Visit | None] = {}
        for placing, rotation in enumerate(_list_rotations(part, target)):
            for index, grasp in grasps:
                if index not in picks:
                    picks[index] = self._try_pick(scene, part, grasp)
                pick, key = picks[index], (index, placing)
                if pick and target is None and not self._is_rejected(grasp, key):
                    yield Handling(key, pick, None)
                elif pick and target:
                    place = self._try_place(pick.scene, grasp, key, target, rotation)
                    if place:
                        yield Handling(key, pick, place)

    def _try_pick(self, scene: Scene, part: Part, grasp: Grasp) -> Visit | None:
        self._monitor.check()
        if not grasp.openings:
            return self._note(
                grasp, Hindrance("collision", "it is too wide for the fingers", 0), ""
            )
        result = self._screen.try_pick(scene, part, grasp.flange, grasp.depth, grasp.openings)
        return self._note(grasp, result, "at the pick, ")

    def _try_place(
        self, scene: Scene, grasp: Grasp, key: HandlingKey, target: Target, rotation: Array
    ) -> Visit | None:
        self._monitor.check()
        if self._is_rejected(grasp, key):
            return None
        (held,) = scene.attached
        to_flange = invert_transforms(held.body.solid.pose)
        results = []
        # A target may be a little inside its support, as a camera may give it, or inside the solids
        # round a mesh. The part is then let go above it.
        for rise in (0.0, MAX_SINKING):
            flange = make_transform(rotation, target.center + rise * UP) @ to_flange
            results.append(self._screen.try_place(scene, flange, grasp.depth, grasp.openings))
            if isinstance(results[-1], Visit) or results[-1].cause != "collision":
                break
        result = find_best(results)
        if isinstance(result, Hindrance):
            # It got further than any grasp that failed at the pick.
            result = replace(result, progress=10 + result.progress)
        return self._note(grasp, result, "at the place, ")

    def _is_rejected(self, grasp: Grasp, key: HandlingKey) -> bool:
        if key in self._rejected:
            self._note(grasp, self._rejected[key], "")
        return key in self._rejected

    def _note(self, grasp: Grasp, result: Visit | Hindrance, where: str) -> Visit | None:
        """Pass a visit on, or remember a hindrance."""
        if isinstance(result, Visit):
            return result
        self.hindrances.setdefault(grasp.kind, []).append(replace(result, text=where + result.text))
        return None


def _list_rotations(part: Part, target: Target | None) -> list[Array]:
    """List the rotations (3, 3) that a part, given in the base frame, may have at its target."""
    if target is None:
        return [np.eye(3)]
    return list_placings(part.body) if target.rotation is None else [target.rotation]


def _find_roomiest(handlings: Iterator[Handling]) -> Handling | None:
    """Take the first handling with ample room, or else the roomiest of the first few."""
    best = None
    for count, handling in enumerate(handlings):
        if best is None or round(handling.room, 4) > round(best.room, 4):
            best = handling
        if best.room >= AMPLE_ROOM or count == _MAX_COMPARED:
            break
    return best
