"""A model of the firmware on the Atom, the arm's controller: what it does with each request.

It has no port and no clock of its own, so tests can run it on simulated time. Angles are in
degrees, as on the line.
"""

import logging
from math import degrees
from random import Random

from .behaviour import Behaviour, Faults
from .motion import MotionControl
from .peripherals import Peripherals
from .protocol import (
    UNANSWERED,
    Command,
    SerialFrame,
    encode_frame,
    pack,
    pack_coords,
    unpack,
    unpack_coords,
)
from .servos import ENCODER_STEP, Servos

# Bytes for the line, each with the seconds to wait after the request.
TimedOutput = list[tuple[float, bytes]]

# What the controller prints when it starts.
BOOT_TEXT = (
    b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
)
# An encoder's reading at an angle of 0.
_ENCODER_ZERO = 2048
# Whether each encoder counts up or down as its angle grows, as an owner logged it.
_ENCODER_SIGNS = (-1, -1, 1, -1, -1, -1)
# The numbers by which requests name a joint, or one of the coords.
_ONE_TO_SIX = range(1, 7)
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
        motion: The limits, the torque and the reference frames.
        peripherals: The gripper, the pins and the light.
        dropped_requests: How many were dropped because they came just after a target or a stop.
    """

    def __init__(self, servos: Servos, behaviour: Behaviour, faults: Faults) -> None:
        self._servos = servos
        self._behaviour = behaviour
        self._faults = faults
        self._random = Random(0)
        self._deaf_until = float("-inf")
        self._booting_until = float("-inf")
        # The code and the data length of each unknown request that has been logged.
        self._logged: set[tuple[int, int]] = set()
        self.motion = MotionControl(servos, behaviour, faults)
        self.peripherals = Peripherals(behaviour, faults)
        self.dropped_requests = 0

    @property
    def fresh_mode(self) -> int:
        """1 if the newest target wins, 0 if targets queue."""
        return self.motion.fresh_mode

    @fresh_mode.setter
    def fresh_mode(self, mode: int) -> None:
        self.motion.fresh_mode = mode

    def reboot(self, until: float) -> None:
        """Ignore requests until then, and forget the modes and the pins. The servos carry on."""
        self._booting_until = until
        self.motion.reset()
        self.peripherals.basic_outputs.clear()
        self.peripherals.digital_outputs.clear()

    def handle(self, frame: SerialFrame, earliest: float) -> TimedOutput:
        """Obey or answer a request that came at some time from `earliest` to `frame.time`."""
        if self._faults.silent or frame.time < self._booting_until:
            return []
        if frame.time < self._deaf_until:
            self.dropped_requests += 1
            return []
        if self._obey_move(frame):
            # Counted from the earliest time, so that a busy host cannot stretch the window.
            self._deaf_until = earliest + self._behaviour.deaf_window
            noise = self._make_bus_noise(_TARGET_NOISE_BYTES)
            output = [*self._acknowledge(frame), (_TARGET_NOISE_DELAY, noise)]
        elif self._obey_servo_command(frame) or self._obey_setting(frame):
            if frame.command == Command.STOP:
                self._deaf_until = earliest + _STOP_TIME
            output = self._acknowledge(frame)
        elif self.peripherals.obey(frame):
            output = self._acknowledge(frame)
        else:
            output = self._reply(frame)
        return [] if self._faults.mute else output

    def _obey_move(self, frame: SerialFrame) -> bool:
        """Carry out a request if it is a move, and return whether it was."""
        motion = self.motion
        data = frame.data
        is_relative = frame.command in (Command.INCREMENT_ANGLE, Command.INCREMENT_COORD)
        match frame.command, len(data):
            case Command.SEND_ANGLES, 13:
                motion.move_to_angles(unpack(data[:12], 100), data[12])
            case Command.SEND_COORDS, 13 | 14:
                motion.move_to_coords(unpack_coords(data), *data[12:])
            case Command.SET_ENCODERS, 13:
                counts = enumerate(unpack(data[:12]))
                motion.move_to_angles([_to_angle(*count) for count in counts], data[12])
            case _ if not data or data[0] not in _ONE_TO_SIX:
                # The other moves begin with the number of a joint, or of one of the coords.
                return False
            case Command.SEND_ANGLE | Command.INCREMENT_ANGLE, 4:
                (angle,) = unpack(data[1:3], 100)
                motion.move_joint(data[0] - 1, angle, data[3], is_relative=is_relative)
            case Command.SEND_COORD | Command.INCREMENT_COORD, 4:
                (value,) = unpack(data[1:3], 10 if data[0] <= 3 else 100)
                motion.move_coord(data[0] - 1, value, data[3], is_relative=is_relative)
            case Command.SET_ENCODER, 4:
                angle = _to_angle(data[0] - 1, *unpack(data[1:3]))
                motion.move_joint(data[0] - 1, angle, data[3], is_relative=False)
            case Command.JOG_ANGLE, 3:
                motion.jog_joint(data[0] - 1, data[2], is_forward=bool(data[1]))
            case Command.JOG_COORD, 3:
                motion.jog_coord(data[0] - 1, data[2], is_forward=bool(data[1]))
            case _:
                return False
        return True

    def _obey_servo_command(self, frame: SerialFrame) -> bool:
        """Carry out a request if it stops or switches the servos, and return whether it did."""
        match frame.command, list(frame.data):
            case (Command.STOP, []) | (Command.BRAKE_JOINT, [_]):
                self._servos.stop()
            case Command.PAUSE, []:
                self._servos.pause()
            case Command.RESUME, []:
                self._servos.resume()
            case Command.POWER_ON, []:
                self._faults.powered_off = False
                self.motion.released.clear()
            case Command.POWER_OFF, []:
                self._faults.powered_off = True
                self._servos.stop()
            case (Command.RELEASE_ALL_SERVOS, _) | (Command.SET_FREE_MODE, [1]):
                self.motion.release(range(6))
            case Command.RELEASE_SERVO, [joint, *_] if joint in _ONE_TO_SIX:
                self.motion.release([joint - 1])
            case Command.FOCUS_SERVO | Command.SET_FREE_MODE, [0]:
                self.motion.released.clear()
            case Command.FOCUS_SERVO, [joint] if joint in _ONE_TO_SIX:
                self.motion.released.discard(joint - 1)
            case Command.SET_SERVO_CALIBRATION, [joint] if joint in _ONE_TO_SIX:
                angles = list(self._servos.angles)
                angles[joint - 1] = 0.0
                self._servos.place(angles)
            case _:
                return False
        return True

    def _obey_setting(self, frame: SerialFrame) -> bool:
        """Carry out a request if it changes how moves are made, and return whether it did."""
        motion = self.motion
        data = frame.data
        match frame.command, len(data):
            case Command.SET_FRESH_MODE, 1 if self._behaviour.has_fresh_mode:
                self.fresh_mode = data[0]
            case Command.SET_TOOL_REFERENCE, 12:
                motion.tool_reference = unpack_coords(data)
            case Command.SET_END_TYPE, 1:
                motion.end_type = data[0]
            case Command.SET_WORLD_REFERENCE, 12:
                motion.world_reference = unpack_coords(data)
            case Command.SET_REFERENCE_FRAME, 1:
                motion.reference_frame = data[0]
            case Command.SET_MOVEMENT_TYPE, 1:
                motion.movement_type = data[0]
            case Command.SET_JOINT_MIN | Command.SET_JOINT_MAX, 3 if data[0] in _ONE_TO_SIX:
                side = int(frame.command == Command.SET_JOINT_MAX)
                motion.limits[side, data[0] - 1] = unpack(data[1:], 10)[0]
            case Command.CLEAR_ERROR, 0:
                motion.error_code = 0
            case Command.SET_VISION_MODE, 1:
                # It keeps the posture from flipping, and the nearest solution is taken anyway.
                pass
            case _:
                return False
        return True

    def _acknowledge(self, frame: SerialFrame) -> TimedOutput:
        if not self._behaviour.acknowledges:
            return []
        delay = _ACKNOWLEDGEMENT_DELAYS.get(frame.command, _USUAL_ACKNOWLEDGEMENT_DELAY)
        return [(delay, encode_frame(frame.command, b"\x01"))]

    def _reply(self, frame: SerialFrame) -> TimedOutput:
        """Answer a query, in two pieces and with any noise and damage that are due."""
        answerers = (self._answer_position, self._answer_status, self.peripherals.answer)
        answers = (answer(frame) for answer in answerers)
        data = next((answer for answer in answers if answer is not None), None)
        if data is None:
            self._log_unknown(frame)
        if not data:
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

    def _answer_position(self, frame: SerialFrame) -> bytes | None:
        """Make the data that answers a query about angles or coords; None for any other."""
        motion = self.motion
        data = frame.data
        angles = self._servos.read_encoders()
        match frame.command, len(data):
            case Command.GET_COORDS, 12:
                return pack_coords(motion.compute_coords(unpack(data, 100)))
            case Command.SOLVE_INVERSE_KINEMATICS, 24:
                # An owner of firmware 6.5 got no answer.
                if self._behaviour.version < 70:
                    return UNANSWERED
                solution = motion.solve(unpack_coords(data), unpack(data[12:], 100))
                return UNANSWERED if solution is None else pack(solution, 100)
            case Command.GET_ANGLES, 0:
                if (false_angles := self._faults.false_angles) is not None:
                    angles = [degrees(angle) for angle in false_angles]
                reading = pack(angles, 100)
            case Command.GET_COORDS, 0:
                reading = pack_coords(motion.compute_coords(angles))
            case Command.GET_ANGLES_COORDS, 0:
                reading = pack(angles, 100) + pack_coords(motion.compute_coords(angles))
            case Command.GET_ENCODERS, 0:
                reading = pack([_to_count(*angle) for angle in enumerate(angles)])
            case Command.GET_ENCODER, 1 if data[0] in _ONE_TO_SIX:
                reading = pack([_to_count(data[0] - 1, angles[data[0] - 1])])
            case Command.GET_SERVO_SPEEDS, 0:
                signed = zip(_ENCODER_SIGNS, self._servos.velocities, strict=True)
                reading = pack([sign * velocity / ENCODER_STEP for sign, velocity in signed])
            case Command.IS_IN_POSITION, 13 if data[12]:
                reading = bytes([motion.rests_at_coords(unpack_coords(data))])
            case Command.IS_IN_POSITION, 13:
                reading = bytes([motion.rests_at_angles(unpack(data[:12], 100))])
            case _:
                return None
        # Servos with no power cannot be read.
        return UNANSWERED if self._faults.powered_off else reading

    def _answer_status(self, frame: SerialFrame) -> bytes | None:
        """Make the data that answers a query about a state or a setting; None for any other."""
        faults = self._faults
        motion = self.motion
        match frame.command, list(frame.data):
            case Command.GET_JOINT_MIN | Command.GET_JOINT_MAX, [joint] if joint in _ONE_TO_SIX:
                side = int(frame.command == Command.GET_JOINT_MAX)
                return bytes([joint]) + pack([motion.limits[side, joint - 1]], 10)
            case Command.GET_TOOL_REFERENCE, []:
                return pack_coords(motion.tool_reference)
            case Command.GET_WORLD_REFERENCE, []:
                return pack_coords(motion.world_reference)
        joint_past_limit = motion.find_joint_past_limit(self._servos.angles)
        one_byte_answers: dict[int, int] = {
            Command.GET_SYSTEM_VERSION: self._behaviour.version,
            Command.GET_MODIFY_VERSION: 0,
            Command.GET_ERROR: faults.error_code or joint_past_limit or motion.error_code,
            Command.IS_POWER_ON: not faults.powered_off,
            Command.IS_CONTROLLER_CONNECTED: 1,
            Command.IS_MOVING: faults.stuck_moving or self._servos.is_moving,
            Command.IS_PAUSED: self._servos.is_paused,
            Command.IS_FREE_MODE: len(motion.released) == 6,
            Command.GET_END_TYPE: motion.end_type,
            Command.GET_REFERENCE_FRAME: motion.reference_frame,
            Command.GET_MOVEMENT_TYPE: motion.movement_type,
        }
        if self._behaviour.has_fresh_mode:
            one_byte_answers[Command.GET_FRESH_MODE] = self.fresh_mode
        return (
            bytes([one_byte_answers[frame.command]]) if frame.command in one_byte_answers else None
        )

    def _log_unknown(self, frame: SerialFrame) -> None:
        """Warn of an unknown request, once for each kind, since pymycobot sends it three times."""
        kind = (frame.command, len(frame.data))
        if kind not in self._logged:
            self._logged.add(kind)
            logging.getLogger(__name__).warning(
                "The emulator does not know the command 0x%02X with the data [%s], and ignores it.",
                frame.command,
                frame.data.hex(" ").upper(),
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


def _to_count(joint: int, angle: float) -> int:
    """Convert the angle of a joint, counted from 0, to its encoder's reading."""
    return _ENCODER_ZERO + _ENCODER_SIGNS[joint] * round(angle / ENCODER_STEP)


def _to_angle(joint: int, count: float) -> float:
    """Convert the encoder's reading of a joint, counted from 0, to its angle."""
    return _ENCODER_SIGNS[joint] * (count - _ENCODER_ZERO) * ENCODER_STEP
