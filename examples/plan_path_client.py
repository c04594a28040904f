"""Send a path to the planner. Add --execute to move the arm, and press Ctrl-C to cancel."""

import signal
import sys

import rclpy
from geometry_msgs.msg import Point
from rclpy.action import ActionClient
from rclpy.signals import SignalHandlerOptions

from mycobot_cgs_planner.action import PlanPath

ARC = [(0.18, -0.12, 0.18), (0.22, -0.03, 0.23), (0.20, 0.06, 0.20), (0.14, 0.13, 0.24)]


def show_progress(message):
    print(f"{message.feedback.stage:<12}{message.feedback.progress:4.0%}", end="\r", flush=True)


def main():
    # A client that simply exits leaves its goal running, so Ctrl-C has to cancel it.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("plan_path_client")
    client = ActionClient(node, PlanPath, "plan_path")
    if not client.wait_for_server(timeout_sec=30):
        sys.exit("The planner is not running.")
    interrupts = []
    signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))

    waypoints = [Point(x=x, y=y, z=z) for x, y, z in ARC]
    goal = PlanPath.Goal(waypoints=waypoints, execute="--execute" in sys.argv)
    accepted = client.send_goal_async(goal, show_progress)
    rclpy.spin_until_future_complete(node, accepted, timeout_sec=30)
    if not accepted.done():
        sys.exit("The planner did not answer.")

    finished = accepted.result().get_result_async()
    while not finished.done():
        rclpy.spin_once(node, timeout_sec=0.1)
        if interrupts:
            interrupts.clear()
            accepted.result().cancel_goal_async()
            signal.signal(signal.SIGINT, signal.SIG_DFL)

    result = finished.result().result
    print(result.message)
    return 0 if result.error_code == PlanPath.Result.SUCCESS else 1


if __name__ == "__main__":
    sys.exit(main())
