"""The scene: everything that the robot can hit, other than itself."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .bodies import Body


@dataclass(frozen=True)
class Scene:
    """Named bodies, each fixed to the world or to the tool. A change gives a new scene.

    Attributes:
        clearance: The distance (m) that the arm must keep from every body, and from itself.
        table_height: The z (m) of an endless table top in the base frame; None for no table.
        obstacles: The bodies that are fixed to the world, in the base frame.
        attached: The bodies that the tool holds, in the flange's frame.
    """

    clearance: float = 0.002
    table_height: float | None = 0.0
    obstacles: tuple[Body, ...] = ()
    attached: tuple[Body, ...] = ()

    def attach(self, body: Body) -> Scene:
        """Fix a body to the tool, in place of any of the same name. It is in the flange's frame."""
        return replace(self, attached=(*self.detach(body.name).attached, body))

    def detach(self, name: str) -> Scene:
        """Take the body of this name off the tool, if it is there."""
        return replace(self, attached=tuple(body for body in self.attached if body.name != name))
