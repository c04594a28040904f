"""How each of pymycobot's methods is served, other than those that `cobot.py` writes out.

A method that is in none of these groups is refused, since it is not known to move nothing.
"""

from inspect import getattr_static, isfunction

from pymycobot.protocol_packet_handler import protocol_packet_handler

from ..hardware.serial_link.vendor import VENDOR_CLASSES

_QUERY_PREFIXES = ("get_", "is_")
_OTHER_QUERIES = {
    "angles_to_coords",
    "check_async_or_sync",
    "drag_get_record_data",
    "drag_get_record_len",
    "read_next_error",
    "solve_inv_kinematics",
}
# Commands that move nothing, and are sent in their turn.
COMMANDS = {
    "backup_servo_params",
    "clear_error_information",
    "clear_queue",
    "drag_clear_record_data",
    "drag_end_record",
    "move_round",
    "set_HTS_gripper_torque",
    "set_acceleration",
    "set_color",
    "set_gripper_protect_current",
    "set_movement_type",
    "set_pin_mode",
    "set_pwm_output",
    "set_server_port",
    "set_transponder_mode",
    "set_vision_mode",
}
# Commands after which the servos may not hold their last target, or the arm's limits are others.
SERVO_COMMANDS = {
    "drag_start_record",
    "focus_all_servos",
    "focus_servo",
    "power_on",
    "restore_servo_params",
    "set_four_pieces_zero",
    "set_free_mode",
    "set_joint_max",
    "set_joint_min",
    "set_servo_calibration",
}
# Such commands that are also meant to halt the arm, so they first end other threads' calls.
HALTING_COMMANDS = {"joint_brake", "power_off", "release_all_servos", "release_servo"}
# Commands after which the gripper's opening is not known.
GRIPPER_COMMANDS = {"gripper_stop", "init_gripper", "set_gripper_calibration"}
# Settings that change what coordinates mean.
FRAME_SETTINGS = {
    "set_end_type",
    "set_reference_frame",
    "set_tool_reference",
    "set_world_reference",
}
SERVED_COMMANDS = COMMANDS | SERVO_COMMANDS | HALTING_COMMANDS | GRIPPER_COMMANDS | FRAME_SETTINGS
# For each method that would move the arm unproved, what to use in its place.
UNPROVED_MOVES = {
    "jog_angle": "jog_increment_angle or send_angle",
    "jog_coord": "jog_increment_coord or send_coord",
    "jog_rpy": "jog_increment_coord or send_coord",
    "set_encoder": "send_angle, or set_gripper_value for servo 7",
    "set_encoders": "send_angles",
    "set_encoders_drag": "send_angles inside `with mc.job():`",
}
# These need the port to themselves: they bypass the firmware, or do not keep to its frames.
_NEED_OWN_PORT = {"get_ssid_pwd", "set_ssid_pwd"}


def list_methods() -> list[str]:
    """List the public methods of both of the vendor's classes."""
    return sorted(
        {
            name
            for vendor_class in VENDOR_CLASSES
            for name in dir(vendor_class)
            if not name.startswith("_") and isfunction(getattr_static(vendor_class, name))
        }
    )


def is_query(name: str) -> bool:
    """Whether a method only asks the firmware something."""
    owner = next(cls for vendor in VENDOR_CLASSES for cls in vendor.__mro__ if name in vars(cls))
    if name in _NEED_OWN_PORT or _talks_to_servo_bus(owner):
        return False
    return name.startswith(_QUERY_PREFIXES) or name in _OTHER_QUERIES


def _talks_to_servo_bus(owner: type) -> bool:
    return issubclass(owner, protocol_packet_handler) and owner not in VENDOR_CLASSES
