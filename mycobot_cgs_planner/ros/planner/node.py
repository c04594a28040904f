"""The entry point of `cgs_planner`: connect its parts, and serve until a signal."""

import gc
import signal
import traceback
from contextlib import closing
from functools import partial

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...common.errors import InputError
from ...common.signals import list_ending_signals
from ...config import read_config
from ...planning.planner import Planner
from ...report.text import printable
from ...scene.arm_model import ArmModel
from ..backend.live_scene import LiveScene
from ..backend.parameters import PlannerParameters
from ..backend.remote_arm import RemoteArm
from ..backend.runner import RequestRunner
from ..backend.scene_services import SceneServices
from ..backend.transforms import TransformLookup
from ..backend.workers import Workers
from ..plan_scenes import PlanScenesPublisher
from ..rviz.display import Display
from ..rviz.editing.editor import HandleEditor
from ..rviz.editing.inputs import PreviewInputs
from ..rviz.editing.menu import Menu
from ..rviz.editing.preview import Preview
from ..rviz.fingers import FingerState
from ..rviz.ghost import Ghost
from ..rviz.handles import HandleServer
from ..serving import ClockWatch, NamespaceClaim, flush_results
from .actions import PlanActions
from .collision_objects import CollisionObjects

# How often the parts publish what has changed, in s.
_REFRESH_PERIOD = 0.06


def main() -> int:
    """Serve until a signal. Exits with 2 for a bad setting, or a namespace that is taken."""
    # rclpy's own handlers would end ROS before a running motion could be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("cgs_planner")
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    workers = Workers(executor)
    for number in list_ending_signals():
        signal.signal(number, lambda *_: workers.close())
    try:
        parameters = PlannerParameters(node)
        arm = read_config(parameters["config"], None, node.get_logger().warning).arm
        with closing(NamespaceClaim(node, "planner")) as claim:
            _connect_parts(node, parameters, arm, workers)
            # Building a long message triggers many garbage collections. Freezing spares each
            # of them a scan of everything that was imported.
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


def _connect_parts(
    node: Node, parameters: PlannerParameters, arm: ArmModel, workers: Workers
) -> None:
    """Create the node's topics, services and actions. The node keeps them alive."""
    transforms = TransformLookup(node, arm.base_frame)
    scene = LiveScene(Planner(arm))
    SceneServices(node, scene, transforms, workers)
    CollisionObjects(node, scene, transforms, workers)
    handles = HandleServer(node, arm.base_frame)
    ghost = Ghost(handles, arm)
    display = Display(node, scene, ghost)
    if arm.tool.kind == "gripper":
        FingerState(node, scene)
    remote_arm = RemoteArm(
        node, workers, display.extend_trace, scene.forget_tool_state, scene.doubt_parts_at
    )
    runner = RequestRunner(scene, remote_arm, PlanScenesPublisher(node), workers, node.get_logger())
    preview = Preview(node, parameters, workers, runner, scene, remote_arm, display)
    inputs = PreviewInputs(node, parameters, transforms, arm, remote_arm, workers, preview, display)
    menu = Menu(parameters, remote_arm, preview, inputs)
    editor = HandleEditor(handles, arm, transforms, preview, inputs, menu)
    show_outcome = partial(workers.call_on_executor, display.show, "plan")
    actions = PlanActions(node, workers, runner, transforms, show_outcome)
    clock_watch = ClockWatch(node)

    def refresh() -> None:
        clock_watch.refresh()
        display.surface_height = menu.choose_surface_height()
        # Each part comes before those that publish its changes.
        for part in (actions, inputs, preview, editor, display, ghost, handles):
            part.refresh()

    # Simulated time may stand still, and goals must still be cancelled and shown.
    node.create_timer(_REFRESH_PERIOD, refresh, clock=Clock(clock_type=ClockType.STEADY_TIME))
    node.get_logger().info(f"Ready to plan for the model '{arm.name}' in '{arm.base_frame}'.")


def _serve(
    executor: Executor, workers: Workers, claim: NamespaceClaim, logger: RcutilsLogger
) -> None:
    """Spin until the node is told to close, and every goal has ended."""
    while not workers.is_closing or workers.is_busy:
        claim.refresh()
        if claim.is_lost:
            workers.close()
        try:
            # The timeout lets Python's signal handlers run.
            executor.spin_once(_REFRESH_PERIOD)
        # A bug in one callback must not leave a motion with nobody to stop it.
        except Exception:
            logger.error(printable(traceback.format_exc()))
    flush_results(executor)
