"""The driver's settings, and the `driver` section of the configuration that sets them."""

from dataclasses import asdict, dataclass

from ..common.errors import InputError
from ..robot.model import DEAD_BAND
from .section import Section

# The lowest and the highest value that each setting may be given.
_RANGES = {
    "rate": (4.0, 30.0),  # Hz
    "send_gap": (0.02, 0.2),  # s
    "lag": (0.0, 0.5),  # s
    "read_timeout": (0.02, 1.0),  # s
    "silence_timeout": (0.5, 10.0),  # s
    "start_tolerance": (0.002, 0.2),  # rad
    "path_tolerance": (0.002, 1.0),  # rad
    "goal_tolerance": (0.002, 0.2),  # rad
    "goal_time_tolerance": (0.1, 60.0),  # s
}


@dataclass(frozen=True)
class DriverSettings:
    """How the driver talks to the arm and judges its motion. Times are in s, and angles in rad.

    Attributes:
        rate: Cycles of one read and one send each second, if the link is fast enough.
        send_gap: How long the serial line is left alone after a send, while the firmware is deaf.
        lag: How far ahead of their time targets are sent.
        read_timeout: How long one request waits for its reply.
        silence_timeout: How long the driver goes without a valid reading before it gives up.
        start_tolerance: How far a joint may be from a trajectory's first point.
        path_tolerance: How far a joint may be from the trajectory while it runs.
        goal_tolerance: How far a joint may rest from the last point.
        goal_time_tolerance: How long the arm may take to get there after the last point's time.
    """

    rate: float = 20.0
    send_gap: float = 0.035
    lag: float = 0.15
    read_timeout: float = 0.25
    silence_timeout: float = 1.0
    start_tolerance: float = 0.035
    path_tolerance: float = 0.15
    goal_tolerance: float = DEAD_BAND
    goal_time_tolerance: float = 2.0


def parse_driver_settings(root: Section) -> DriverSettings:
    """Read the `driver` section. `root` is the top level of the configuration."""
    defaults = asdict(DriverSettings())
    section = root.read_section("driver", defaults)
    values = {
        key: section.read_number(key, default, *_RANGES[key]) for key, default in defaults.items()
    }
    settings = DriverSettings(**values)
    if settings.silence_timeout < 2 * settings.read_timeout:
        raise InputError(
            "driver.silence_timeout must be at least twice driver.read_timeout, "
            "or one lost reply would end a motion."
        )
    return settings
