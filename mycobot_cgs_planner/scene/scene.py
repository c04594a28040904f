"""The scene: everything that the robot can hit, other than itself, and the state of its tool."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..common.arrays import Array
from ..geometry.solids import Solid, invert_transforms
from ..robot.gripper import OpeningRange
from .bodies import Body
from .parts import RESTING_ALLOWANCE, Part, PartState

TABLE = "table"
# Half the edge (m) of the cube that stands for the endless table.
_TABLE_HALF_SIZE = 100.0


@dataclass(frozen=True)
class Scene:
    """Named bodies, each fixed to the world or to the tool. A change gives a new scene.

    Attributes:
        clearance: The distance (m) that the arm must keep from every body, and from itself.
        table_height: The z (m) of an endless table top in the base frame; None for no table.
        obstacles: The bodies that never move, in the base frame.
        parts: Those that may be picked and now stand somewhere, in the base frame.
        attached: Those that the tool holds, in the flange's frame.
        opening: The gripper's. None if it is not known, which counts as every opening.
        is_load_known: Whether `attached` is known to be all that the tool holds. Until a first
            command, a tool with a `tool.part` may be holding one.
        touchable: The names of the standing parts that the tool needs no clearance from: the one
            that it is about to take, and the one that it has just let go.
        parts_taken_away: Whether a part that was set down is gone by the time of the next grip.
        allowance: How far (m) an attached part may be inside another body.
        origin: In the `final_scene` of a plan, the configured arm that the plan was made for.
    """

    clearance: float = 0.002
    table_height: float | None = 0.0
    obstacles: tuple[Body, ...] = ()
    parts: tuple[Part, ...] = ()
    attached: tuple[Part, ...] = ()
    opening: OpeningRange | None = None
    is_load_known: bool = False
    touchable: tuple[str, ...] = ()
    parts_taken_away: bool = False
    allowance: float = RESTING_ALLOWANCE
    origin: object = field(default=None, compare=False, repr=False)

    def attach(self, part: Part, flange: Array) -> Scene:
        """Fix a part to the tool. Both it and the flange's pose (4, 4) are in the base frame."""
        held = part.transform(invert_transforms(flange))
        rest = self.remove(part.name)
        return replace(rest, attached=(*rest.attached, held))

    def detach(self, name: str, flange: Array) -> Scene:
        """Fix an attached part to the world, where it is with the flange at this pose (4, 4)."""
        (held,) = (part for part in self.attached if part.name == name)
        rest = self.remove(name)
        return replace(rest, parts=(*rest.parts, held.transform(flange)))

    def remove(self, name: str) -> Scene:
        """Take the part of this name out of the scene, whether it stands or is held."""
        return replace(
            self,
            parts=tuple(part for part in self.parts if part.name != name),
            attached=tuple(part for part in self.attached if part.name != name),
        )

    def find_part(self, name: str) -> Part | None:
        """Find the part of this name, standing or held."""
        return next((part for part in self.parts + self.attached if part.name == name), None)

    def list_fixed_solids(self) -> list[tuple[str, Solid]]:
        """List the solids of the table, the obstacles and the standing parts, with their names."""
        named = [
            (body.name, solid) for body in self.obstacles + self.parts for solid in body.solids
        ]
        return [(TABLE, self.table_solid), *named] if self.table_solid else named

    @property
    def table_solid(self) -> Solid | None:
        """A huge cube whose top is the table, if there is one."""
        if self.table_height is None:
            return None
        return Solid((0, 0, self.table_height - _TABLE_HALF_SIZE), (_TABLE_HALF_SIZE,) * 3)

    def describe_parts(self, flange: Array) -> tuple[PartState, ...]:
        """Say where every part is, in order of name, with the flange at this pose (4, 4)."""
        states = [PartState.describe(part, held=False) for part in self.parts]
        states += [PartState.describe(part.transform(flange), held=True) for part in self.attached]
        return tuple(sorted(states, key=lambda state: state.name))
