"""The planner node's ROS parameters: their defaults, descriptions and allowed values."""

from dataclasses import dataclass
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...common.errors import InputError
from ...job.options import SHAPES


@dataclass(frozen=True)
class _ParameterSpec:
    """One parameter. A number has inclusive `bounds`, and a string may have `choices`."""

    default: str | bool | float
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = False

    def build_descriptor(self) -> ParameterDescriptor:
        descriptor = ParameterDescriptor(description=self.description, read_only=self.read_only)
        if self.choices:
            descriptor.additional_constraints = f"One of: {', '.join(self.choices)}."
        if self.bounds:
            low, high = self.bounds
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
            # ROS would otherwise refuse 1 where 1.0 is meant.
            descriptor.dynamic_typing = True
        return descriptor

    def find_fault(self, value: object) -> str | None:
        """Say what is wrong with a value, if anything. ROS lets NaN and any integer through."""
        if self.bounds:
            low, high = self.bounds
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            if not (is_number and low <= value <= high):  # type: ignore[operator]
                return f"must be a number from {low:g} to {high:g}"
        elif self.choices and value not in self.choices:
            return f"must be one of: {', '.join(self.choices)}"
        return None


_SPECS = {
    "config": _ParameterSpec(
        "", "YAML configuration file; empty for the defaults.", read_only=True
    ),
    "working_height": _ParameterSpec(
        0.2, "Height in m of the clickable surface, and of a goal_pose with z = 0.", (-1.0, 1.0)
    ),
    "click_moves_real_arm": _ParameterSpec(False, "Whether a goal_pose moves a real arm at once."),
    "preview_file": _ParameterSpec("", "A waypoint file to load into the preview."),
    "preview_repair": _ParameterSpec(False, "Whether to repair a clicked path that fails."),
    "preview_shape": _ParameterSpec("uniform", "The curve through clicked points.", choices=SHAPES),
    "preview_speed_scale": _ParameterSpec(
        1.0, "Share of full speed for a clicked path.", (0.01, 1.0)
    ),
}


class PlannerParameters:
    """Declares the parameters. Index it by name to read one, or to set one as a client would."""

    def __init__(self, node: Node) -> None:
        self._node = node
        node.add_on_set_parameters_callback(_validate_change)
        for name, spec in _SPECS.items():
            try:
                node.declare_parameter(name, spec.default, spec.build_descriptor())
            except ParameterException as error:
                raise InputError(str(error)) from error

    def __getitem__(self, name: str) -> Any:
        value = self._node.get_parameter(name).value
        return float(value) if _SPECS[name].bounds else value

    def __setitem__(self, name: str, value: bool | float | str) -> None:
        self._node.set_parameters([Parameter(name, value=value)])


def _validate_change(parameters: list[Parameter]) -> SetParametersResult:
    for parameter in parameters:
        spec = _SPECS.get(parameter.name)
        if spec and (fault := spec.find_fault(parameter.value)):
            return SetParametersResult(successful=False, reason=f"{parameter.name} {fault}.")
    return SetParametersResult(successful=True)
