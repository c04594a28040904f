"""A robot together with the scene that it starts in, and the two built-in models.

The model `paper` is the arm of the paper on which the method is based: Shirato, Oka, Terui and
Mikawa, arXiv 2412.18294. "The paper" means that one throughout the package.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property
from math import inf
from typing import Any

from ..common.errors import InputError
from ..robot.model import Lengths, Limits, Robot
from .scene import Scene


@dataclass(frozen=True)
class ArmModel(Robot):
    """What a configuration describes: the type of `config.arm` and of `plan.arm`.

    Users pass the two as one value. Planning takes them apart at once, into `robot` and `scene`,
    since the scene changes during a job and the robot does not.
    """

    scene: Scene = field(default_factory=Scene)

    @classmethod
    def combine(cls, robot: Robot, scene: Scene) -> "ArmModel":
        """Put a robot into a scene."""
        return cls(**_get_robot_fields(robot), scene=scene)

    @cached_property
    def robot(self) -> Robot:
        """The robot alone, which is equal for two models that differ only in their scene."""
        return Robot(**_get_robot_fields(self))


def _get_robot_fields(robot: Robot) -> dict[str, Any]:
    return {part.name: getattr(robot, part.name) for part in fields(Robot)}


PRESETS = {
    "mycobot280": ArmModel("mycobot280", "g_base", True, 0, Lengths(), Limits()),
    # The arm of the published method, which has no joint limits and nothing to hit.
    "paper": ArmModel(
        name="paper",
        base_frame="paper_base",
        drivable=False,
        quarter_turns=1,
        lengths=Lengths(wrist_offset=0.06639, flange=0.0436),
        limits=Limits(lower=(-inf, -inf, -inf), upper=(inf, inf, inf), margin=0.0),
        scene=Scene(table_height=None),
    ),
}
DEFAULT_PRESET = "mycobot280"


def preset(name: str) -> ArmModel:
    """Look up the built-in model of that name."""
    if name not in PRESETS:
        raise InputError(f"Unknown model {name!r}. The models are: {', '.join(PRESETS)}.")
    return PRESETS[name]
