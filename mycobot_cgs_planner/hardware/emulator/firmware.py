"""A model of the firmware on the Atom, the arm's controller: what it does with each request.

It has no port and no clock of its own, so tests can run it on simulated time. Angles are in
degrees, as on the line.
"""

import struct
from collections.abc import Sequence
from math import degrees
from random import Random

from .behaviour import Behaviour, Faults
from .coords import compute_flange_coords
from .gripper import Gripper
from .protocol import Command, SerialFrame, encode_frame
from .servos import Servos

# Bytes for the line, each with the seconds to wait after the request.
TimedOutput = list[tuple[float, bytes]]

# What the controller prints when it starts.
BOOT_TEXT = (
    b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
)
# The lower and upper joint limits (degrees) of firmware 7.3 and 6.5, by version byte.
_LIMITS_BY_VERSION = {
    73: ((-168, -140, -150, -150, -155, -180), (168, 140, 150, 150, 160, 180)),
    65: ((-168, -135, -150, -145, -165, -180), (168, 135, 150, 145, 165, 180)),
}
# How long (s) the firmware is busy with a stop, and drops other requests.
_STOP_TIME = 0.04
# The time (s) until most commands are acknowledged.
_USUAL_ACKNOWLEDGEMENT_DELAY = 0.003
# That time (s) for the commands that take longer.
_ACKNOWLEDGEMENT_DELAYS: dict[int, float] = {Command.STOP: _STOP_TIME, Command.POWER_ON: 0.058}
# The time (s) from a target to the servo bus noise that it causes.
_TARGET_NOISE_DELAY = 0.004
# About how many bytes of servo bus noise follow a target.
_TARGET_NOISE_BYTES = 200
# About how many bytes of it come before a reply with the angles.
_READING_NOISE_BYTES = 160
# The share of the read latency after which the first piece of a reply is sent.
_FIRST_PIECE_SHARE = 0.7


class Firmware:
    """The controller's state, and its response to each request.

    Attributes:
        fresh_mode: 1 if the newest target wins, 0 if targets queue.
        dropped_requests: How many were dropped because they came just after a target or a stop.
        gripper: The gripper on the flange.
        outputs: The level of each pin of the base that has been set.
    """

    def __init__(self, servos: Servos, behaviour: Behaviour, faults: Faults) -> None:
        self._servos = servos
        self._behaviour = behaviour
        self._faults = faults
        self._version = 73 if behaviour.acknowledges else 65
        self._lower, self._upper = _LIMITS_BY_VERSION[self._version]
        self._random = Random(0)
        self._has_torque = True
        self._deaf_until = float("-inf")
        self._booting_until = float("-inf")
        self.fresh_mode = 0
        self.dropped_requests = 0
        self.gripper = Gripper(faults)
        self.outputs: dict[int, int] = {}

    def reboot(self, until: float) -> None:
        """Ignore requests until then, and forget the mode and the pins. The servos carry on."""
        self._booting_until = until
        self.fresh_mode = 0
        self.outputs.clear()

    def handle(self, frame: SerialFrame, earliest: float) -> TimedOutput:
        """Obey or answer a request that came at some time from `earliest` to `frame.time`."""
        if self._faults.silent or frame.time < self._booting_until:
            return []
        if frame.time < self._deaf_until:
            self.dropped_requests += 1
            return []
        if frame.command == Command.SEND_ANGLES:
            # Counted from the earliest time, so that a busy host cannot stretch the window.
            self._deaf_until = earliest + self._behaviour.deaf_window
        elif frame.command == Command.STOP:
            self._deaf_until = earliest + _STOP_TIME
        output = self._acknowledge(frame) if self._obey(frame) else self._reply(frame)
        return [] if self._faults.mute else output

    def _obey(self, frame: SerialFrame) -> bool:
        """Carry out a request if it is a known command, and return whether it was."""
        match frame.command, len(frame.data):
            case Command.SEND_ANGLES, 13:
                *hundredths, speed_byte = struct.unpack(">6hB", frame.data)
                target = [value / 100 for value in hundredths]
                if self._accepts(target):
                    self._servos.move_to(target, speed_byte, is_queued=not self.fresh_mode)
            case Command.STOP, 0:
                self._servos.stop()
            case Command.SET_FRESH_MODE, 1 if self._behaviour.has_fresh_mode:
                self.fresh_mode = frame.data[0]
            case Command.SET_GRIPPER_VALUE, 2 | 3 | 4:
                self.gripper.move_to(min(frame.data[0], 100), frame.data[1], frame.time)
            case Command.SET_GRIPPER_STATE, 2 | 3 | 4:
                self.gripper.move_to(0 if frame.data[0] else 100, frame.data[1], frame.time)
            case Command.SET_BASIC_OUTPUT, 2:
                self.outputs[frame.data[0]] = frame.data[1]
            case Command.POWER_ON, 0:
                self._faults.powered_off = False
                self._has_torque = True
            case Command.POWER_OFF, 0:
                self._faults.powered_off = True
                self._servos.stop()
            case Command.RELEASE_ALL_SERVOS, _:
                self._has_torque = False
                self._servos.stop()
            case _:
                return False
        return True

    def _acknowledge(self, frame: SerialFrame) -> TimedOutput:
        output = []
        if self._behaviour.acknowledges:
            delay = _ACKNOWLEDGEMENT_DELAYS.get(frame.command, _USUAL_ACKNOWLEDGEMENT_DELAY)
            output.append((delay, encode_frame(frame.command, b"\x01")))
        if frame.command == Command.SEND_ANGLES:
            output.append((_TARGET_NOISE_DELAY, self._make_bus_noise(_TARGET_NOISE_BYTES)))
        return output

    def _reply(self, frame: SerialFrame) -> TimedOutput:
        """Answer a query, in two pieces and with any noise and damage that are due."""
        data = self._make_reply_data(frame)
        if data is None:
            return []
        latency = self._behaviour.read_latency
        reply = encode_frame(frame.command, data)
        if frame.command == Command.GET_ANGLES:
            reply = self._damage(reply)
            noise = self._make_bus_noise(_READING_NOISE_BYTES)
            noise += b"\xfe" * self._faults.noise_ends_in_header
        else:
            noise = b""
        cut = self._random.randrange(len(reply) + 1) if self._behaviour.bus_noise else 0
        return [(_FIRST_PIECE_SHARE * latency, noise + reply[:cut]), (latency, reply[cut:])]

    def _make_reply_data(self, frame: SerialFrame) -> bytes | None:
        """Make the data that answers a query; None for one that goes unanswered."""
        faults = self._faults
        match frame.command, list(frame.data):
            case Command.GET_ANGLES, [] if not faults.powered_off:
                if (false_angles := faults.false_angles) is not None:
                    return _pack([degrees(angle) for angle in false_angles], 100)
                return _pack(self._servos.read_encoders(), 100)
            case Command.GET_COORDS, [] if not faults.powered_off:
                coords = compute_flange_coords(self._servos.read_encoders())
                return _pack(coords[:3], 10) + _pack(coords[3:], 100)
            case Command.GET_JOINT_MIN | Command.GET_JOINT_MAX, [joint] if 1 <= joint <= 6:
                limits = self._lower if frame.command == Command.GET_JOINT_MIN else self._upper
                return bytes([joint]) + _pack([limits[joint - 1]], 10)
        one_byte_answers: dict[int, int] = {
            Command.GET_SYSTEM_VERSION: self._version,
            Command.GET_ERROR: faults.error_code
            or self._find_joint_past_limit(self._servos.angles),
            Command.IS_POWER_ON: not faults.powered_off,
            Command.IS_CONTROLLER_CONNECTED: 1,
            Command.IS_MOVING: faults.stuck_moving or self._servos.is_moving,
        }
        if self._behaviour.has_fresh_mode:
            one_byte_answers[Command.GET_FRESH_MODE] = self.fresh_mode
        if self._behaviour.tells_gripper:
            one_byte_answers[Command.GET_GRIPPER_VALUE] = round(self.gripper.opening_at(frame.time))
            one_byte_answers[Command.IS_GRIPPER_MOVING] = self.gripper.is_moving_at(frame.time)
        return (
            bytes([one_byte_answers[frame.command]]) if frame.command in one_byte_answers else None
        )

    def _damage(self, reply: bytes) -> bytes:
        """Lose, shorten or corrupt a reply with the angles, if the faults ask for that."""
        faults = self._faults
        if faults.lost_replies:
            faults.lost_replies -= 1
            return b""
        if faults.short_replies:
            faults.short_replies -= 1
            # Either the frame breaks off, or it is well formed and holds too little.
            cut_off = reply[: self._random.randrange(2, 16)]
            too_little = reply[4:10]
            return cut_off if faults.short_replies % 2 else encode_frame(reply[3], too_little)
        if faults.corrupt_replies:
            faults.corrupt_replies -= 1
            high_byte = 4 + 2 * self._random.randrange(6)
            return reply[:high_byte] + bytes([reply[high_byte] ^ 0x20]) + reply[high_byte + 1 :]
        return reply

    def _accepts(self, target: Sequence[float]) -> bool:
        """Whether a target is obeyed. If not, it is dropped whole, but still acknowledged."""
        faults = self._faults
        can_move = (
            self._has_torque
            and not faults.powered_off
            and not self._find_joint_past_limit(self._servos.angles)
        )
        return (
            can_move
            and not self._find_joint_past_limit(target)
            and not (faults.refuses and faults.refuses(target))
        )

    def _find_joint_past_limit(self, angles: Sequence[float]) -> int:
        """Find the first joint, counted from 1, that is past its limit; 0 if none is."""
        for joint, angle in enumerate(angles):
            if not self._lower[joint] <= angle <= self._upper[joint]:
                return joint + 1
        return 0

    def _make_bus_noise(self, size: int) -> bytes:
        """Make at least `size` bytes of the servos' own packets, if this arm leaks them.

        They are Feetech packets: FF FF, an id (FE is broadcast), a length, a body and a checksum.
        """
        noise = b""
        while self._behaviour.bus_noise and len(noise) < size:
            servo = self._random.choice((1, 2, 3, 4, 5, 6, 0xFE))
            body = bytes([servo, 4, 0, self._random.randrange(16), self._random.randrange(250)])
            noise += b"\xff\xff" + body + bytes([~sum(body) & 0xFF])
        return noise


def _pack(values: Sequence[float], scale: int) -> bytes:
    """Encode values times `scale` as big-endian int16, truncated as the firmware does."""
    return struct.pack(f">{len(values)}h", *(int(round(value * scale, 6)) for value in values))
