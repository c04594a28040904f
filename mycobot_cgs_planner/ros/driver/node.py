"""The entry point of `mycobot_driver`: connect to the arm or the emulator, and serve."""

import re
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

import rclpy
from rcl_interfaces.msg import IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...common.errors import InputError
from ...common.signals import list_ending_signals
from ...config import Config, read_config
from ...hardware.control.executor import Executor
from ...hardware.emulator import Emulator
from ...hardware.errors import HardwareError
from ...hardware.serial_link.port import MAX_BAUD
from ..serving import ClockWatch, NamespaceClaim, flush_results
from .actions import DriverActions, choose_actions
from .state import DriverState

# The longest wait for ROS, in s. Python handles no signal while rclpy waits, so this bounds the
# delay from a signal to the arm's stop.
_SPIN_TIMEOUT = 0.04


def main() -> int:
    """Serve until a signal. Exits with 2 for a bad setting or a second driver, 3 for no arm."""
    signals: list[int] = []
    _set_signal_handlers(signals.append)
    # rclpy's own handlers would end ROS before the goal's result could be sent.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("mycobot_driver")
    try:
        with ExitStack() as stack:
            _serve(node, stack, signals)
    except (InputError, HardwareError) as error:
        node.get_logger().fatal(str(error))
        return 2 if isinstance(error, InputError) else 3
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _set_signal_handlers(*handlers: Callable[[int], object]) -> None:
    """Have each signal that ends the process call these, with its number, and no others."""

    def handle(received: int, _: object) -> None:
        for handler in handlers:
            handler(received)

    for number in list_ending_signals():
        signal.signal(number, handle)


def _serve(node: Node, stack: ExitStack, signals: list[int]) -> None:
    """Spin until `signals` has an entry or the namespace is lost, and then stop the arm."""
    port, baud, controller, has_old_name, config = _read_parameters(node)
    is_emulated = not port
    ros_executor = SingleThreadedExecutor()
    ros_executor.add_node(node)
    claim = stack.enter_context(closing(NamespaceClaim(node, "driver")))
    if is_emulated:
        port = stack.enter_context(Emulator(history=0)).port
        node.get_logger().warning(
            "No port was given: running the firmware emulator. No real arm will move."
        )
    executor = Executor(port, baud, config.arm, config.driver, ros_executor.wake, is_emulated)
    stack.enter_context(executor)
    # The handler stops the arm itself: one spin can take seconds, when rclpy unpacks a long goal.
    _set_signal_handlers(signals.append, lambda _: executor.close_soon())
    state = DriverState(node, executor, config.arm.limits, is_emulated)
    codecs = choose_actions(node, config, controller, has_old_name)
    actions = DriverActions(node, ros_executor, executor, config, codecs)
    stack.callback(actions.destroy)
    device = "the emulator" if is_emulated else "the arm"
    node.get_logger().info(f"Ready: connected to {device} on {port} at {baud} baud.")
    clock_watch = ClockWatch(node)
    while not (signals or claim.is_lost):
        clock_watch.refresh()
        claim.refresh()
        ros_executor.spin_once(_SPIN_TIMEOUT)
        state.refresh()
        actions.refresh()
    executor.close()
    flush_results(ros_executor, actions.refresh)
    claim.require_kept()


def _read_parameters(node: Node) -> tuple[str, int, str, bool, Config]:
    """Declare and read `port`, `baud`, `controller`, `old_action_name` and the configuration."""

    def declare(name: str, default: object, description: str, **descriptor_fields: object) -> Any:
        descriptor = ParameterDescriptor(
            description=description, read_only=True, **descriptor_fields
        )
        try:
            return node.declare_parameter(name, default, descriptor).value
        except ParameterException as error:
            raise InputError(f"Parameter {name}: {error}") from error

    path = declare("config", "", "The YAML configuration file. Empty takes the defaults.")
    config = read_config(path, None, node.get_logger().warning)
    port = declare("port", "", "The arm's serial port. Empty runs the firmware emulator.")
    baud = declare(
        "baud",
        config.arm.baud,
        "By default the variant's: 115200 for the M5, 1000000 for the Pi, Jetson and Arduino.",
        integer_range=[IntegerRange(from_value=1, to_value=MAX_BAUD, step=1)],
        dynamic_typing=True,
    )
    if isinstance(baud, bool) or not isinstance(baud, int | float) or baud % 1:
        raise InputError(f"Parameter baud must be a whole number, not {baud!r}.")
    controller = declare(
        "controller", "arm_controller", "MoveIt calls <controller>/follow_joint_trajectory."
    )
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", controller):
        raise InputError(f"Parameter controller must be a plain ROS name, not {controller!r}.")
    has_old_name = declare(
        "old_action_name", True, "Also serve execute_trajectory, a name that move_group uses too."
    )
    return port, int(baud), controller, has_old_name, config
