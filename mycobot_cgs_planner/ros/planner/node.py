"""Start the planner, and serve until a signal."""

import gc
import signal
import traceback
from contextlib import closing
from functools import partial

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...common.errors import InputError
from ...common.signals import ending_signals
from ...config import read_config
from ...planning.planner import Planner
from ...report.text import printable
from ...scene.arm_model import ArmModel
from ..backend.goal_runner import GoalRunner
from ..backend.live_scene import World
from ..backend.parameters import PlannerParameters
from ..backend.remote_arm import RemoteArm
from ..backend.transforms import TransformLookup
from ..backend.workers import Workers
from ..rviz.display import Display
from ..rviz.editing.editor import Editor
from ..rviz.editing.inputs import Inputs
from ..rviz.editing.menu import Menu
from ..rviz.editing.preview import Preview
from ..rviz.ghost import Ghost
from ..rviz.handles import HandleServer
from ..serving import Claim
from .actions import PlanActions

_REFRESH_PERIOD = 0.06


def main() -> int:
    """Serve until a signal. Exits with 2 for a bad setting, or a namespace that is taken."""
    # rclpy's own handlers would end ROS before a running motion could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("cgs_planner")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    workers = Workers(executor)
    for number in ending_signals():
        signal.signal(number, lambda *_: workers.close())
    try:
        parameters = PlannerParameters(node)
        model = read_config(parameters["config"], None, node.get_logger().warning).arm
        with closing(Claim(node, "planner")) as claim:
            _assemble(node, parameters, model, workers)
            # Messages are many small objects, whose collections need not scan the libraries.
            gc.freeze()
            _serve(executor, workers, claim, node.get_logger())
            claim.require_kept()
    except InputError as error:
        node.get_logger().fatal(str(error))
        return 2
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _assemble(node: Node, parameters: PlannerParameters, model: ArmModel, workers: Workers) -> None:
    frames = TransformLookup(node, model.base_frame)
    world = World(node, Planner(model), frames, workers)
    handles = HandleServer(node, model.base_frame)
    ghost = Ghost(handles, model)
    display = Display(node, world, ghost)
    arm = RemoteArm(node, workers, display.extend_trace)
    runner = GoalRunner(world, arm, workers, node.get_logger())
    preview = Preview(node, parameters, workers, runner, world, arm, display)
    inputs = Inputs(
        node, parameters, frames, world, arm, workers, preview, lambda: display.surface_height
    )
    menu = Menu(parameters, arm, preview, inputs)
    editor = Editor(handles, model, frames, preview, inputs, menu)
    show = partial(workers.on_executor, display.show, "plan")
    actions = PlanActions(node, workers, runner, frames, show)

    def refresh() -> None:
        display.surface_height = menu.surface_height()
        for part in (actions, inputs, preview, editor, display, ghost, handles):
            part.refresh()

    node.create_timer(_REFRESH_PERIOD, refresh)
    node.get_logger().info(f"Ready to plan for the model '{model.name}' in '{model.base_frame}'.")


def _serve(executor: Executor, workers: Workers, claim: Claim, logger: RcutilsLogger) -> None:
    # The timeout lets Python's signal handlers run even if simulated time stands still.
    while not workers.closing or workers.running:
        claim.refresh()
        if claim.lost:
            workers.close()
        try:
            executor.spin_once(_REFRESH_PERIOD)
        # A bug in one callback must not leave a motion with nobody to stop it.
        except Exception:
            logger.error(printable(traceback.format_exc()))
    # The results of the goals that were just wound up are still to be sent.
    for _ in range(50):
        executor.spin_once(0.002)
