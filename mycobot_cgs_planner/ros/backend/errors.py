"""Why the planner node could not run a plan. The driver's own errors are in `hardware.errors`."""

from ...common.errors import MycobotError

ARM_IN_USE = "The arm is busy with another goal. Wait for it or cancel it."


class NoArmError(MycobotError):
    """No driver is there, or it is not measuring the arm."""


class ArmInUseError(MycobotError):
    """Another goal, of this planner or of another client of the driver, is using the arm."""


class ExecutionError(MycobotError):
    """The driver refused a trajectory, gave it up or fell silent."""


class BlockedError(ExecutionError):
    """The scene has changed since planning, so that the plan cannot go on."""


class StopRequestedError(ExecutionError):
    """Someone called the driver's stop service, or chose Stop in RViz."""
