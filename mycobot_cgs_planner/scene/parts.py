"""A part: a body that the tool may pick up, carry and set down."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..common.arrays import Array, Vector
from ..geometry.rotations import from_matrix
from ..geometry.solids import Solid
from .bodies import ConvexBody, put_at

# A part may be this far (m) inside what it stands on, so that it can be lifted off and set down.
RESTING_ALLOWANCE = 5e-4


@dataclass(frozen=True)
class Part:
    """A part in a scene: in the base frame while it stands, and the flange's while it is held.

    Attributes:
        body: Its shape and place. It rides with the tool exactly as it was gripped.
        pushed: If it was gripped off-centre or askew, where closing fingers push a loose part.
            It may then be in either place, so both are checked for collisions.
        is_assumed: Whether it was made from `tool.part`, and not described by the user.
        was_set_down: Whether the robot put it where it stands.
    """

    body: ConvexBody
    pushed: ConvexBody | None = None
    is_assumed: bool = False
    was_set_down: bool = False

    @property
    def name(self) -> str:
        """Its name, which no other body of the scene has."""
        return self.body.name

    @property
    def solids(self) -> tuple[Solid, ...]:
        """The solids that collision checking takes for it."""
        return (self.body.solid, self.pushed.solid) if self.pushed else (self.body.solid,)

    def transform(self, transform: Array) -> Part:
        """Move the part, or express it in another frame, by a rigid transform (4, 4)."""
        body = put_at(self.body, transform @ self.body.solid.pose)
        pushed = self.pushed and put_at(self.pushed, transform @ self.pushed.solid.pose)
        return replace(self, body=body, pushed=pushed)


@dataclass(frozen=True)
class PartState:
    """Where a part is, in the base frame.

    Attributes:
        center: In m.
        orientation: A quaternion, as x, y, z, w.
        held: Whether the tool holds it.
    """

    name: str
    center: Vector
    orientation: tuple[float, ...]
    held: bool

    @classmethod
    def describe(cls, part: Part, held: bool) -> PartState:
        """Describe a part that is placed in the base frame."""
        orientation = from_matrix(part.body.solid.pose[:3, :3])
        return cls(part.name, part.body.center, tuple(orientation.tolist()), held)
