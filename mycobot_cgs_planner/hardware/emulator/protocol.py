"""The firmware's side of the serial protocol.

A frame is the bytes `FE FE length command data FA`, where the length counts the bytes after it.
There is no checksum and no escaping.
"""

from enum import IntEnum
from typing import NamedTuple

# The two bytes that begin a frame.
_HEADER = b"\xfe\xfe"
# The byte that ends a frame.
_FOOTER = 0xFA
# A length byte above this is taken for noise.
_MAX_LENGTH = 30


class Command(IntEnum):
    """The codes of the requests that the emulator knows."""

    GET_SYSTEM_VERSION = 0x02
    GET_ERROR = 0x07
    POWER_ON = 0x10
    POWER_OFF = 0x11
    IS_POWER_ON = 0x12
    RELEASE_ALL_SERVOS = 0x13
    IS_CONTROLLER_CONNECTED = 0x14
    SET_FRESH_MODE = 0x16
    GET_FRESH_MODE = 0x17
    GET_ANGLES = 0x20
    SEND_ANGLES = 0x22
    GET_COORDS = 0x23
    STOP = 0x29
    IS_MOVING = 0x2B
    GET_JOINT_MIN = 0x4A
    GET_JOINT_MAX = 0x4B
    GET_GRIPPER_VALUE = 0x65
    SET_GRIPPER_STATE = 0x66
    SET_GRIPPER_VALUE = 0x67
    IS_GRIPPER_MOVING = 0x69
    SET_BASIC_OUTPUT = 0xA0


class SerialFrame(NamedTuple):
    """One request, with the `time.monotonic()` at which it came."""

    time: float
    command: int
    data: bytes


def encode_frame(command: int, data: bytes) -> bytes:
    """Build the bytes of one frame."""
    return _HEADER + bytes([len(data) + 2, command]) + data + bytes([_FOOTER])


def take_frames(received: bytearray, time: float) -> list[SerialFrame]:
    """Remove and return the whole frames in `received`, stamped with `time`. Noise is dropped.

    A frame's data may hold FE FE or FA, so it is the length that tells where the frame ends.
    """
    frames = []
    while len(received) >= 3:
        length = received[2]
        if received.startswith(_HEADER) and 2 <= length <= _MAX_LENGTH:
            if len(received) < length + 3:
                break
            if received[length + 2] == _FOOTER:
                frames.append(SerialFrame(time, received[3], bytes(received[4 : length + 2])))
                del received[: length + 3]
                continue
        del received[0]
    return frames
