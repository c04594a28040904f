"""What the Atom does with each request. It knows no port and no clock of its own."""

import struct
from collections.abc import Sequence
from math import degrees
from random import Random

from .behaviour import Behaviour, Faults
from .coords import flange_coords
from .gripper import Gripper
from .protocol import Command, Frame, encode
from .servos import Servos

# Bytes for the line, each with the seconds to wait after the request.
Output = list[tuple[float, bytes]]

BOOT_TEXT = (
    b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
)
_LIMITS = {
    73: ((-168, -140, -150, -150, -155, -180), (168, 140, 150, 150, 160, 180)),
    65: ((-168, -135, -150, -145, -165, -180), (168, 135, 150, 145, 165, 180)),
}
_STOP_TIME = 0.04
_ACKNOWLEDGEMENT_DELAYS: dict[int, float] = {Command.STOP: _STOP_TIME, Command.POWER_ON: 0.058}


class Firmware:
    """The state behind the port.

    Attributes:
        fresh_mode: 1 if the newest target wins, 0 if targets queue.
        unheard: How many requests fell in the deaf window, or came while a stop was served.
        outputs: The level of each pin of the base that has been set.
    """

    def __init__(self, servos: Servos, behaviour: Behaviour, faults: Faults) -> None:
        self._servos, self._behaviour, self._faults = servos, behaviour, faults
        self._version = 73 if behaviour.acknowledges else 65
        self._lower, self._upper = _LIMITS[self._version]
        self._random = Random(0)
        self._torque = True
        self._deaf_until = self._booting_until = float("-inf")
        self.fresh_mode = 0
        self.unheard = 0
        self.gripper, self.outputs = Gripper(faults), dict[int, int]()

    def reboot(self, until: float) -> None:
        """Be deaf till then, and forget mode and outputs. The servos keep their target."""
        self._booting_until, self.fresh_mode = until, 0
        self.outputs.clear()

    def handle(self, frame: Frame, earliest: float) -> Output:
        """Obey or answer a request that came between `earliest` and its time."""
        if self._faults.silent or frame.time < self._booting_until:
            return []
        if frame.time < self._deaf_until:
            self.unheard += 1
            return []
        if frame.command == Command.SEND_ANGLES:
            # Counted from the earliest time, so that a busy host cannot stretch the window.
            self._deaf_until = earliest + self._behaviour.deaf_window
        elif frame.command == Command.STOP:
            self._deaf_until = earliest + _STOP_TIME
        output = self._acknowledge(frame) if self._obey(frame) else self._reply(frame)
        return [] if self._faults.mute else output

    def _obey(self, frame: Frame) -> bool:
        match frame.command, len(frame.data):
            case Command.SEND_ANGLES, 13:
                *hundredths, speed = struct.unpack(">6hB", frame.data)
                target = [value / 100 for value in hundredths]
                if self._takes(target):
                    self._servos.aim(target, speed, queued=not self.fresh_mode)
            case Command.STOP, 0:
                self._servos.stop()
            case Command.SET_FRESH_MODE, 1 if self._behaviour.has_fresh_mode:
                self.fresh_mode = frame.data[0]
            case Command.SET_GRIPPER_VALUE, 2 | 3 | 4:
                self.gripper.aim(min(frame.data[0], 100), frame.data[1], frame.time)
            case Command.SET_GRIPPER_STATE, 2 | 3 | 4:
                self.gripper.aim(0 if frame.data[0] else 100, frame.data[1], frame.time)
            case Command.SET_BASIC_OUTPUT, 2:
                self.outputs[frame.data[0]] = frame.data[1]
            case Command.POWER_ON, 0:
                self._faults.powered_off, self._torque = False, True
            case Command.POWER_OFF, 0:
                self._faults.powered_off = True
                self._servos.stop()
            case Command.RELEASE_ALL_SERVOS, _:
                self._torque = False
                self._servos.stop()
            case _:
                return False
        return True

    def _acknowledge(self, frame: Frame) -> Output:
        output = []
        if self._behaviour.acknowledges:
            delay = _ACKNOWLEDGEMENT_DELAYS.get(frame.command, 0.003)
            output.append((delay, encode(frame.command, b"\x01")))
        if frame.command == Command.SEND_ANGLES:
            output.append((0.004, self._noise(200)))
        return output

    def _reply(self, frame: Frame) -> Output:
        data = self._answer(frame)
        if data is None:
            return []
        latency, reply = self._behaviour.read_latency, encode(frame.command, data)
        if frame.command == Command.GET_ANGLES:
            reply = self._damaged(reply)
            noise = self._noise(160) + b"\xfe" * self._faults.noise_ends_in_header
        else:
            noise = b""
        cut = self._random.randrange(len(reply) + 1) if self._behaviour.bus_noise else 0
        return [(0.7 * latency, noise + reply[:cut]), (latency, reply[cut:])]

    def _answer(self, frame: Frame) -> bytes | None:
        faults = self._faults
        match frame.command, list(frame.data):
            case Command.GET_ANGLES, [] if not faults.powered_off:
                false = faults.false_angles
                angles = self._servos.encoders() if false is None else list(map(degrees, false))
                return _pack(angles, 100)
            case Command.GET_COORDS, [] if not faults.powered_off:
                coords = flange_coords(self._servos.encoders())
                return _pack(coords[:3], 10) + _pack(coords[3:], 100)
            case Command.GET_JOINT_MIN | Command.GET_JOINT_MAX, [joint] if 1 <= joint <= 6:
                limits = self._lower if frame.command == Command.GET_JOINT_MIN else self._upper
                return bytes([joint]) + _pack([limits[joint - 1]], 10)
        states: dict[int, int] = {
            Command.GET_SYSTEM_VERSION: self._version,
            Command.GET_ERROR: faults.error_code or self._past_limit(self._servos.angles),
            Command.IS_POWER_ON: not faults.powered_off,
            Command.IS_CONTROLLER_CONNECTED: 1,
            Command.IS_MOVING: faults.stuck_moving or self._servos.moving,
        }
        if self._behaviour.has_fresh_mode:
            states[Command.GET_FRESH_MODE] = self.fresh_mode
        if self._behaviour.tells_gripper:
            states[Command.GET_GRIPPER_VALUE] = round(self.gripper.opening(frame.time))
            states[Command.IS_GRIPPER_MOVING] = self.gripper.moving(frame.time)
        return bytes([states[frame.command]]) if frame.command in states else None

    def _damaged(self, reply: bytes) -> bytes:
        faults = self._faults
        if faults.lost_replies:
            faults.lost_replies -= 1
            return b""
        if faults.short_replies:
            faults.short_replies -= 1
            # Either the frame breaks off, or it is well formed and holds too little.
            cut_off, too_little = reply[: self._random.randrange(2, 16)], reply[4:10]
            return cut_off if faults.short_replies % 2 else encode(reply[3], too_little)
        if faults.corrupt_replies:
            faults.corrupt_replies -= 1
            high_byte = 4 + 2 * self._random.randrange(6)
            return reply[:high_byte] + bytes([reply[high_byte] ^ 0x20]) + reply[high_byte + 1 :]
        return reply

    def _takes(self, target: Sequence[float]) -> bool:
        """A target that is refused is dropped whole, and acknowledged all the same."""
        faults = self._faults
        can_move = (
            self._torque and not faults.powered_off and not self._past_limit(self._servos.angles)
        )
        return (
            can_move
            and not self._past_limit(target)
            and not (faults.refuses and faults.refuses(target))
        )

    def _past_limit(self, angles: Sequence[float]) -> int:
        """The first such joint, from 1; 0 if there is none."""
        for joint, angle in enumerate(angles):
            if not self._lower[joint] <= angle <= self._upper[joint]:
                return joint + 1
        return 0

    def _noise(self, size: int) -> bytes:
        """Feetech packets: FF FF, an id (FE is broadcast), length, body, checksum."""
        noise = b""
        while self._behaviour.bus_noise and len(noise) < size:
            servo = self._random.choice((1, 2, 3, 4, 5, 6, 0xFE))
            body = bytes([servo, 4, 0, self._random.randrange(16), self._random.randrange(250)])
            noise += b"\xff\xff" + body + bytes([~sum(body) & 0xFF])
        return noise


def _pack(values: Sequence[float], scale: int) -> bytes:
    return struct.pack(f">{len(values)}h", *(int(round(value * scale, 6)) for value in values))
