"""The requests that do not concern the arm's motion: gripper, pins, light and servo registers."""

from .behaviour import Behaviour, Faults
from .gripper import Gripper
from .protocol import UNANSWERED, Command, SerialFrame, pack, unpack

# The gripper's number among the servos.
_GRIPPER_SERVO = 7
# Its encoder when closed and when open, as the vendor's examples send them.
_GRIPPER_ENCODER_RANGE = (1300, 2048)
# The flag of `set_gripper_state` that lets the fingers go limp.
_RELEASE_GRIPPER = 254
# The version byte of the M5's base, as one owner reports it.
_BASE_VERSION = 23
# The servo registers that do not start at 0, by address. Register 1 tells a plain gripper, and the
# others are the gains on the vendor's protocol page.
_REGISTER_DEFAULTS = {1: 9, 21: 10, 23: 1}
# Each servo's supply, in 0.1 V. This and the temperatures are plausible, not measured.
_VOLTAGES = bytes([120, 120, 120, 74, 74, 74])
# Each servo's temperature, in °C.
_TEMPERATURES = bytes([35] * 6)


class Peripherals:
    """What is wired to the controller, other than the six joints.

    Attributes:
        gripper: The gripper on the flange.
        basic_outputs: The level of each pin of the M5's base that has been set.
        digital_outputs: The same for the Atom's pins.
        color: The light's red, green and blue, each from 0 to 255.
    """

    def __init__(self, behaviour: Behaviour, faults: Faults) -> None:
        self._behaviour = behaviour
        self._registers: dict[tuple[int, int], int] = {}
        # These two start inside the vendor's ranges; their real defaults are not known.
        self._gripper_torque = 500
        self._gripper_current = 300
        self.gripper = Gripper(faults)
        self.basic_outputs: dict[int, int] = {}
        self.digital_outputs: dict[int, int] = {}
        self.color = (0, 255, 0)

    def obey(self, frame: SerialFrame) -> bool:
        """Carry out a request if it is one of these commands, and return whether it was."""
        data = frame.data
        match frame.command, list(data):
            case (Command.SET_GRIPPER_VALUE, [_, 0, *_]) | (Command.SET_GRIPPER_STATE, [_, 0, *_]):
                # A speed of 0 is how `gripper_stop` is sent.
                self.gripper.stop(frame.time)
            case Command.SET_GRIPPER_VALUE, [opening, speed, *_]:
                self.gripper.move_to(min(opening, 100), speed, frame.time)
            case Command.SET_GRIPPER_STATE, [flag, _, *_] if flag == _RELEASE_GRIPPER:
                self.gripper.stop(frame.time)
            case Command.SET_GRIPPER_STATE, [flag, speed, *_]:
                self.gripper.move_to(0 if flag else 100, speed, frame.time)
            case Command.SET_ENCODER, [servo, _, _, speed] if servo == _GRIPPER_SERVO:
                closed, opened = _GRIPPER_ENCODER_RANGE
                opening = round(100 * (unpack(data[1:3])[0] - closed) / (opened - closed))
                self.gripper.move_to(min(max(opening, 0), 100), speed, frame.time)
            case Command.SET_GRIPPER_TORQUE, [_, _]:
                self._gripper_torque = int.from_bytes(data, "big")
            case Command.SET_GRIPPER_CURRENT, [_, _]:
                self._gripper_current = int.from_bytes(data, "big")
            case Command.SET_BASIC_OUTPUT, [pin, level]:
                self.basic_outputs[pin] = level
            case Command.SET_DIGITAL_OUTPUT, [pin, level]:
                self.digital_outputs[pin] = level
            case Command.SET_COLOR, [red, green, blue]:
                self.color = (red, green, blue)
            case Command.SET_SERVO_DATA, [servo, address, value]:
                self._registers[servo, address] = value
            case Command.SET_SERVO_DATA, [servo, address, high, low, _]:
                self._registers[servo, address] = 256 * high + low
            case (
                Command.SET_GRIPPER_CALIBRATION
                | Command.INIT_GRIPPER
                | Command.SET_PIN_MODE
                | Command.SET_SSID_PASSWORD,
                _,
            ):
                # Nothing in the model depends on these.
                pass
            case _:
                return False
        return True

    def answer(self, frame: SerialFrame) -> bytes | None:
        """Make the data that answers a request; None if it is none of these queries."""
        match frame.command, list(frame.data):
            case Command.GET_GRIPPER_VALUE | Command.IS_GRIPPER_MOVING, _ if (
                not self._behaviour.tells_gripper
            ):
                return UNANSWERED
            case Command.GET_GRIPPER_VALUE, _:
                return bytes([round(self.gripper.opening_at(frame.time))])
            case Command.IS_GRIPPER_MOVING, _:
                return bytes([self.gripper.is_moving_at(frame.time)])
            case Command.GET_ENCODER, [servo] if servo == _GRIPPER_SERVO:
                closed, opened = _GRIPPER_ENCODER_RANGE
                share = self.gripper.opening_at(frame.time) / 100
                return pack([round(closed + share * (opened - closed))])
            case Command.GET_GRIPPER_TORQUE, []:
                return self._gripper_torque.to_bytes(2, "big")
            case Command.GET_GRIPPER_CURRENT, []:
                return self._gripper_current.to_bytes(2, "big")
            # Nothing is wired to the pins, so one reads as it was last set, or else high.
            case Command.GET_BASIC_INPUT, [pin]:
                return bytes([pin, self.basic_outputs.get(pin, 1)])
            case Command.GET_DIGITAL_INPUT, [pin]:
                return bytes([pin, self.digital_outputs.get(pin, 1)])
            case Command.GET_BASIC_VERSION, []:
                return bytes([_BASE_VERSION])
            case Command.GET_SERVO_DATA, [servo, address, *wide]:
                value = self._registers.get((servo, address), _REGISTER_DEFAULTS.get(address, 0))
                return value.to_bytes(2, "big") if wide else bytes([value % 256])
            case Command.GET_SERVO_VOLTAGES, []:
                return _VOLTAGES
            case Command.GET_SERVO_TEMPERATURES, []:
                return _TEMPERATURES
            case Command.GET_SERVO_STATUS, []:
                return bytes(6)
            # These tell whether servos are connected, not whether they have torque.
            case Command.IS_SERVO_ENABLED, [servo]:
                return bytes([servo, 1])
            case Command.ARE_ALL_SERVOS_ENABLED, []:
                return bytes([1])
        return None
