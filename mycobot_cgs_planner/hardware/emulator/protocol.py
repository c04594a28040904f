"""The firmware's side of the serial protocol.

A frame is the bytes `FE FE length command data FA`, where the length counts the bytes after it.
There is no checksum and no escaping.
"""

import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

# The two bytes that begin a frame.
_HEADER = b"\xfe\xfe"
# The byte that ends a frame.
_FOOTER = 0xFA
# A length byte above this is taken for noise.
_MAX_LENGTH = 30
# In place of a reply's data: the firmware knows the query, but says nothing.
UNANSWERED = b""


class Command(IntEnum):
    """The codes of the requests that the emulator knows."""

    GET_MODIFY_VERSION = 0x01
    GET_SYSTEM_VERSION = 0x02
    GET_ERROR = 0x07
    CLEAR_ERROR = 0x08
    POWER_ON = 0x10
    POWER_OFF = 0x11
    IS_POWER_ON = 0x12
    RELEASE_ALL_SERVOS = 0x13
    IS_CONTROLLER_CONNECTED = 0x14
    SET_FRESH_MODE = 0x16
    GET_FRESH_MODE = 0x17
    SET_FREE_MODE = 0x1A
    IS_FREE_MODE = 0x1B
    SET_VISION_MODE = 0x1D
    GET_ANGLES = 0x20
    SEND_ANGLE = 0x21
    SEND_ANGLES = 0x22
    GET_COORDS = 0x23
    SEND_COORD = 0x24
    SEND_COORDS = 0x25
    PAUSE = 0x26
    IS_PAUSED = 0x27
    RESUME = 0x28
    STOP = 0x29
    IS_IN_POSITION = 0x2A
    IS_MOVING = 0x2B
    JOG_ANGLE = 0x30
    JOG_COORD = 0x32
    INCREMENT_ANGLE = 0x33
    INCREMENT_COORD = 0x34
    SET_GRIPPER_TORQUE = 0x35
    GET_GRIPPER_TORQUE = 0x36
    GET_GRIPPER_CURRENT = 0x37
    INIT_GRIPPER = 0x38
    SET_GRIPPER_CURRENT = 0x39
    SET_ENCODER = 0x3A
    GET_ENCODER = 0x3B
    SET_ENCODERS = 0x3C
    GET_ENCODERS = 0x3D
    GET_JOINT_MIN = 0x4A
    GET_JOINT_MAX = 0x4B
    SET_JOINT_MIN = 0x4C
    SET_JOINT_MAX = 0x4D
    IS_SERVO_ENABLED = 0x50
    ARE_ALL_SERVOS_ENABLED = 0x51
    SET_SERVO_DATA = 0x52
    GET_SERVO_DATA = 0x53
    SET_SERVO_CALIBRATION = 0x54
    BRAKE_JOINT = 0x55
    RELEASE_SERVO = 0x56
    FOCUS_SERVO = 0x57
    SET_PIN_MODE = 0x60
    SET_DIGITAL_OUTPUT = 0x61
    GET_DIGITAL_INPUT = 0x62
    GET_GRIPPER_VALUE = 0x65
    SET_GRIPPER_STATE = 0x66
    SET_GRIPPER_VALUE = 0x67
    SET_GRIPPER_CALIBRATION = 0x68
    IS_GRIPPER_MOVING = 0x69
    SET_COLOR = 0x6A
    SET_TOOL_REFERENCE = 0x81
    GET_TOOL_REFERENCE = 0x82
    SET_WORLD_REFERENCE = 0x83
    GET_WORLD_REFERENCE = 0x84
    SET_REFERENCE_FRAME = 0x85
    GET_REFERENCE_FRAME = 0x86
    SET_MOVEMENT_TYPE = 0x87
    GET_MOVEMENT_TYPE = 0x88
    SET_END_TYPE = 0x89
    GET_END_TYPE = 0x8A
    SOLVE_INVERSE_KINEMATICS = 0x8D
    SET_BASIC_OUTPUT = 0xA0
    GET_BASIC_INPUT = 0xA1
    SET_SSID_PASSWORD = 0xB0
    GET_BASIC_VERSION = 0xC1
    GET_ANGLES_COORDS = 0xD5
    GET_SERVO_SPEEDS = 0xE1
    GET_SERVO_VOLTAGES = 0xE3
    GET_SERVO_STATUS = 0xE4
    GET_SERVO_TEMPERATURES = 0xE5


class SerialFrame(NamedTuple):
    """One request, with the time (s) at which it came."""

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


def pack(values: Sequence[float], scale: int = 1) -> bytes:
    """Encode values times `scale` as big-endian int16, truncated as the firmware does."""
    return b"".join(struct.pack(">H", int(round(value * scale, 6)) & 0xFFFF) for value in values)


def unpack(data: bytes, scale: int = 1) -> list[float]:
    """Decode big-endian int16, and divide them by `scale`."""
    return [value / scale for (value,) in struct.iter_unpack(">h", data)]


def pack_coords(coords: Sequence[float]) -> bytes:
    """Encode x, y, z in 0.1 mm, and rx, ry, rz in 0.01°."""
    return pack(coords[:3], 10) + pack(coords[3:], 100)


def unpack_coords(data: bytes) -> list[float]:
    """Decode the first 12 bytes as x, y, z in mm, and rx, ry, rz in degrees."""
    return unpack(data[:6], 10) + unpack(data[6:12], 100)
