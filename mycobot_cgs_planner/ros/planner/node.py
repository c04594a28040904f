"""Start the planner, and serve until a signal."""

import gc
import signal
from functools import partial

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...config import read_config
from ...errors import InputError
from ...planning.planner import Planner
from ...signals import ending_signals
from ..rviz.display import Display
from ..rviz.preview import Preview
from .action import PlanAction
from .frames import Frames
from .goal_runner import GoalRunner
from .parameters import PlannerParameters
from .remote_arm import RemoteArm
from .workers import Workers

_REFRESH_PERIOD = 0.1


def main() -> int:
    """Serve until a signal. Exits with 2 for a bad parameter or configuration."""
    # rclpy's own handlers would end ROS before a running motion could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("cgs_planner")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    workers = Workers(executor)
    for number in ending_signals():
        signal.signal(number, lambda *_: workers.close())
    try:
        _assemble(node, workers)
        # Messages are many small objects; the collections they set off need not scan the libraries.
        gc.freeze()
        _serve(executor, workers)
    except InputError as error:
        node.get_logger().fatal(str(error))
        return 2
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _assemble(node: Node, workers: Workers) -> None:
    parameters = PlannerParameters(node)
    model = read_config(parameters["config"], None, node.get_logger().warning).arm
    planner = Planner(model)
    display = Display(node, model)
    frames = Frames(node, model.base_frame)
    arm = RemoteArm(node, workers, display.extend_trace)
    runner = GoalRunner(planner, frames, arm, workers, node.get_logger(), display.clear_trace)
    preview = Preview(node, parameters, workers, runner, frames, arm, display)
    PlanAction(node, workers, runner, partial(display.show_path, "plan"))

    def refresh() -> None:
        preview.refresh()
        display.refresh(parameters["working_height"])

    node.create_timer(_REFRESH_PERIOD, refresh)
    node.get_logger().info(f"Ready to plan for the model '{model.name}' in '{model.base_frame}'.")


def _serve(executor: Executor, workers: Workers) -> None:
    # The timeout lets Python's signal handlers run even if simulated time stands still.
    while not workers.closing or workers.running:
        executor.spin_once(_REFRESH_PERIOD)
    # The results of the goals that were just wound up are still to be sent.
    for _ in range(50):
        executor.spin_once(0.002)
