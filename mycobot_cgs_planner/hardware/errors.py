"""The errors of the driver, and the meaning of the firmware's error codes."""

from ..common.errors import MycobotError


class HardwareError(MycobotError):
    """The arm, its link or its tool failed, or the driver refused or stopped a motion."""


class LinkError(HardwareError):
    """The port cannot be used, or nothing on it answers."""


class PortError(LinkError):
    """The device is missing, forbidden, taken, or has gone."""


class RestartError(LinkError):
    """The arm's controller has restarted."""


class ReadError(HardwareError):
    """One request got no usable reply."""


class ReadingError(ReadError):
    """A reply held angles that no arm can have."""


class NotReadyError(HardwareError):
    """The arm answers but cannot move: it is off, limp, or past a limit."""


class ToolError(HardwareError):
    """The gripper or the pump did not obey, or could not be commanded."""


class BusyError(HardwareError):
    """Another goal is running."""


class StoppedError(HardwareError):
    """The motion was stopped on request."""


class GoalError(HardwareError):
    """The trajectory was refused. Nothing has moved."""


class JointNamesError(GoalError):
    """The trajectory's joints are not this arm's."""


class StaleGoalError(GoalError):
    """The trajectory should have started already."""


class ToleranceError(HardwareError):
    """A joint is too far from where it should be.

    Attributes:
        joint: The joint's index, from 0.
        error: How far (rad) it is from there.
        tolerance: How far (rad) it may be.
    """

    def __init__(self, message: str, joint: int, error: float, tolerance: float) -> None:
        super().__init__(message, joint, error, tolerance)
        self.joint = joint
        self.error = error
        self.tolerance = tolerance

    def __str__(self) -> str:
        return str(self.args[0])


class StartError(ToleranceError, GoalError):
    """The trajectory does not start where the arm is."""


class PathToleranceError(ToleranceError):
    """A joint fell behind or strayed during the motion."""


class GoalToleranceError(ToleranceError):
    """A joint did not come to rest at the last point."""


def describe_firmware_error(code: int) -> str:
    """Put a code from pymycobot's `get_error_information` into words, as the vendor lists it."""
    if 1 <= code <= 6:
        return f"J{code} is past its limit (code {code})"
    if 16 <= code <= 19:
        return f"collision protection (code {code})"
    if 32 <= code <= 34:
        return f"no inverse kinematics solution (code {code})"
    return f"code {code}" if code else "none"
