"""The driver's settings."""

from dataclasses import dataclass

from ..robot.model import DEAD_BAND


@dataclass(frozen=True)
class DriverSettings:
    """How the driver talks to the arm and judges its motion. Seconds and radians.

    Attributes:
        rate: Cycles of one read and one send each second, if the link is fast enough.
        send_gap: How long the line is left alone after a send, while the firmware is deaf.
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
