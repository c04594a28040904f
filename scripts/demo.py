"""`make demo`: run both nodes on the emulator, and send them a path as an action client."""

import signal
import sys
import time
from pathlib import Path

import rclpy
from rclpy.action import ActionClient
from rclpy.signals import SignalHandlerOptions
from tqdm import tqdm

from mycobot_cgs_planner import read_job
from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.common.signals import list_ending_signals
from mycobot_cgs_planner.ros.conversions import point_messages
from mycobot_cgs_planner.ros.sandbox import Sandbox

# The waypoints that are sent.
EXAMPLE = Path(__file__).parents[1] / "examples" / "arc.csv"
# The longest wait for any one answer from the nodes, in s.
TIMEOUT = 120.0


class StageBars:
    """One progress bar for each stage that the planner reports."""

    def __init__(self):
        self._stage = None
        self._bar = None

    def update(self, message):
        """Show a feedback message of PlanPath."""
        stage, progress = message.feedback.stage, message.feedback.progress
        if stage != self._stage:
            self.close(completed=True)
            self._stage = stage
            layout = "{desc:<12}{percentage:3.0f}% |{bar:40}|"
            self._bar = tqdm(desc=stage, total=1.0, bar_format=layout, file=sys.stdout)
        self._bar.update(progress - self._bar.n)

    def close(self, completed):
        """End the current bar, and fill it first if its stage was completed."""
        if self._bar is not None:
            if completed:
                self._bar.n = 1.0
            self._bar.close()


def run_demo(sandbox):
    """Start both nodes, have them plan and run the example, and print the result."""
    processes = [sandbox.start("mycobot_driver"), sandbox.start("cgs_planner")]
    rclpy.init(domain_id=sandbox.domain_id, signal_handler_options=SignalHandlerOptions.NO)
    sandbox.callback(rclpy.try_shutdown)
    node = rclpy.create_node("demo", namespace=sandbox.namespace)
    client = ActionClient(node, PlanPath, "plan_path")

    def spin_until(condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            if any(process.poll() is not None for process in processes):
                sys.exit("A node has exited; its message is above.")
            if time.monotonic() > deadline:
                sys.exit(f"The nodes did not answer within {TIMEOUT:g} s.")
            rclpy.spin_once(node, timeout_sec=0.1)

    spin_until(lambda: client.server_is_ready() and node.count_publishers("joint_states"))
    waypoints = read_job(EXAMPLE).waypoints.points
    print(f"Sending the {len(waypoints)} waypoints of examples/{EXAMPLE.name} to plan_path.")
    bars = StageBars()
    goal = PlanPath.Goal(waypoints=point_messages(waypoints), execute=True)
    accepted = client.send_goal_async(goal, bars.update)
    spin_until(accepted.done)
    finished = accepted.result().get_result_async()
    spin_until(finished.done)

    result = finished.result().result
    bars.close(completed=result.error_code == result.SUCCESS)
    if result.error_code != result.SUCCESS:
        sys.exit(f"The goal failed: {result.message}")
    print("Proof:         reachable, inside the joint limits and free of collisions for every s")
    print(f"Planning time: {result.planning_time * 1000:.0f} ms")
    print(f"Joint motion:  {result.joint_motion:.2f} rad")
    print(f"Final error:   {result.final_error * 1000:.1f} mm, measured on the emulated arm")


def main():
    # Leaving through an exception lets the sandbox end the nodes.
    for number in list_ending_signals():
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    with Sandbox() as sandbox:
        run_demo(sandbox)


if __name__ == "__main__":
    main()
