"""The emulator's settings: what kind of arm it is, and what is wrong with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import radians

from ...robot.model import Lengths


@dataclass(frozen=True)
class Behaviour:
    """The fixed traits of an emulated arm.

    The defaults follow owners' reports of 1 Mbaud arms with Atom firmware 7.3.

    Attributes:
        acknowledges: Whether commands are answered, as on 7.3, or only queries, as on 6.5.
        read_latency: Seconds until a query is answered: about 0.01, or 0.1 on an M5.
        deaf_window: Seconds after a target in which requests are dropped.
        bus_noise: Whether servo packets leak onto the line and replies come in pieces.
        dead_band: How far short of its target a joint rests, in rad.
        sag: For each joint, how far (rad) from its target gravity holds it. A joint that sags
            has no dead band.
        sticking: Seconds for which J1-J3 stay put when they should turn back.
        has_fresh_mode: False for firmware so old that it ignores the mode and its query.
        tells_gripper: Whether queries about the gripper are answered.
        dh_table: Which of the vendor's tables of lengths its coordinates use: a key of `DH_TABLES`.
            A rehearsal gives the configured lengths instead.
    """

    acknowledges: bool = True
    read_latency: float = 0.009
    deaf_window: float = 0.03
    bus_noise: bool = True
    dead_band: float = radians(0.6)
    sag: tuple[float, ...] = (0.0,) * 6
    sticking: float = 0.0
    has_fresh_mode: bool = True
    tells_gripper: bool = True
    dh_table: str | Lengths = "faq"

    @property
    def version(self) -> int:
        """The firmware's version byte, which is ten times its version."""
        return 73 if self.acknowledges else 65


@dataclass
class Faults:
    """Faults to inject into an emulated arm. Any thread may set them at any time.

    Attributes:
        silent: Nothing is obeyed or answered, as when an M5 is not in Transponder mode.
        mute: Commands are obeyed, but nothing is answered.
        powered_off: Targets are ignored and angles are not reported.
        stalled_joint: The index, from 0, of a joint that cannot turn.
        refuses: A function of six target angles, in degrees, that is true for a target to be
            dropped though it is within the limits.
        stuck_moving: `is_moving` always answers 1.
        false_angles: Six angles, in rad, to report in place of the true ones.
        noise_ends_in_header: The byte before each angle reply is FE, a frame's header byte.
        lost_replies, short_replies, corrupt_replies: How many of the coming angle replies are
            dropped, cut off, or have a wrong byte.
        error_code: What `get_error_information` answers.
        part_width: The opening, from 0 to 100, at which the gripper meets a part.
        jammed_gripper: The gripper does not move.
    """

    silent: bool = False
    mute: bool = False
    powered_off: bool = False
    stalled_joint: int | None = None
    refuses: Callable[[Sequence[float]], bool] | None = None
    stuck_moving: bool = False
    false_angles: Sequence[float] | None = None
    noise_ends_in_header: bool = False
    lost_replies: int = 0
    short_replies: int = 0
    corrupt_replies: int = 0
    error_code: int = 0
    part_width: float = 0.0
    jammed_gripper: bool = False
