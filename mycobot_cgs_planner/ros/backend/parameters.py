"""The planner node's parameters."""

from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...common.errors import InputError
from ...job.options import SHAPES


@dataclass(frozen=True)
class _Setting:
    default: str | bool | float
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = False

    def descriptor(self) -> ParameterDescriptor:
        descriptor = ParameterDescriptor(description=self.description, read_only=self.read_only)
        if self.choices:
            descriptor.additional_constraints = f"One of: {', '.join(self.choices)}."
        if self.bounds:
            low, high = self.bounds
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
            # ROS would otherwise refuse 1 where 1.0 is meant.
            descriptor.dynamic_typing = True
        return descriptor

    def objection(self, value: object) -> str | None:
        """What is wrong with a value. ROS checks neither NaN nor integers against the bounds."""
        if self.bounds:
            low, high = self.bounds
            number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (number and low <= value <= high):  # type: ignore[operator]
                return f"must be a number from {low:g} to {high:g}"
        elif self.choices and value not in self.choices:
            return f"must be one of: {', '.join(self.choices)}"
        return None


_SETTINGS = {
    "config": _Setting("", "YAML configuration file; empty for the defaults.", read_only=True),
    "working_height": _Setting(
        0.2, "Height in m of the clickable surface, and of a goal_pose with z = 0.", (-1.0, 1.0)
    ),
    "click_moves_real_arm": _Setting(False, "Whether a goal_pose moves a real arm at once."),
    "preview_file": _Setting("", "A waypoint file to load into the preview."),
    "preview_repair": _Setting(False, "Whether to repair a clicked path that fails."),
    "preview_shape": _Setting("uniform", "The curve through clicked points.", choices=SHAPES),
    "preview_speed_scale": _Setting(1.0, "Share of full speed for a clicked path.", (0.01, 1.0)),
}


class PlannerParameters:
    """Declares the parameters and gives their present values by name."""

    def __init__(self, node: Node) -> None:
        self._node = node
        node.add_on_set_parameters_callback(_check)
        for name, setting in _SETTINGS.items():
            try:
                node.declare_parameter(name, setting.default, setting.descriptor())
            except ParameterException as error:
                raise InputError(str(error)) from error

    def __getitem__(self, name: str) -> Any:
        value = self._node.get_parameter(name).value
        return float(value) if _SETTINGS[name].bounds else value

    def __setitem__(self, name: str, value: bool | float | str) -> None:
        self._node.set_parameters([Parameter(name, value=value)])


def _check(parameters: list[Parameter]) -> SetParametersResult:
    for parameter in parameters:
        setting = _SETTINGS.get(parameter.name)
        if setting and (objection := setting.objection(parameter.value)):
            return SetParametersResult(successful=False, reason=f"{parameter.name} {objection}.")
    return SetParametersResult(successful=True)
