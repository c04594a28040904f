"""What a PlanPath goal costs over the library call, and how soon a drag in RViz is answered."""

import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Point, Pose, PoseArray
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from visualization_msgs.msg import InteractiveMarkerFeedback, MarkerArray

from benchmarks.common.report import print_table
from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.ros.conversions import point_messages
from mycobot_cgs_planner.ros.sandbox import Sandbox

# The waypoints (m) that every path is a variation of.
ARC = np.array([(0.18, -0.12, 0.18), (0.22, -0.03, 0.23), (0.20, 0.06, 0.20), (0.14, 0.13, 0.24)])
# A place (m) beyond the arm's reach, to drag a waypoint to.
OUT_OF_REACH = (0.33, 0, 0.23)
# The goals that are timed, and the drags.
GOALS = 100
# The goals before those, which are not timed.
WARM_UP = 5
# The longest wait (s) for the nodes.
TIMEOUT = 60.0


class Client:
    """Starts both nodes, with the driver on its emulator, and is an ordinary rclpy client of them.

    Attributes:
        angles: The arm's six joint angles (rad), from which the planner node plans the approach.
    """

    def __init__(self, sandbox: Sandbox) -> None:
        quiet: Any = subprocess.DEVNULL
        for executable in ("mycobot_driver", "cgs_planner"):
            sandbox.start(executable, output=quiet)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=sandbox.domain_id)
        sandbox.callback(context.try_shutdown)
        node = self._node = rclpy.create_node(
            "round_trip", namespace=sandbox.namespace, context=context
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self._action = ActionClient(node, PlanPath, "plan_path")
        states: list[JointState] = []
        listener = node.create_subscription(JointState, "joint_states", states.append, 1)
        self._spin_until(lambda: self._action.server_is_ready() and states)
        node.destroy_subscription(listener)
        self.angles = np.array(states[-1].position)

    def plan(self, points: Array) -> PlanPath.Result:
        """Send a plan-only goal, and wait for its result."""
        accepted = self._action.send_goal_async(PlanPath.Goal(waypoints=point_messages(points)))
        self._spin_until(accepted.done)
        finished = accepted.result().get_result_async()
        self._spin_until(finished.done)
        result = finished.result().result
        if result.error_code != result.SUCCESS:
            raise RuntimeError(result.message)
        return result

    def time_drags(self, points: Array, index: int, places: Array) -> Iterator[float]:
        """Drag the waypoint `index` to each of the places, as RViz would.

        Yields the time (s) from each move until the preview of the proved curve arrives.
        """
        node = self._node
        previews: list[MarkerArray] = []
        node.create_subscription(MarkerArray, "markers/preview", previews.append, 1)
        path = node.create_publisher(PoseArray, "preview_poses", 1)
        mouse = node.create_publisher(InteractiveMarkerFeedback, "handles/feedback", 1)
        self._spin_until(lambda: path.get_subscription_count() and mouse.get_subscription_count())

        def is_shown(point: Point) -> bool:
            markers = previews[-1].markers if previews else []
            return any(m.ns == "waypoints" and m.points[index] == point for m in markers)

        path.publish(PoseArray(poses=[Pose(position=point) for point in point_messages(points)]))
        self._spin_until(lambda: is_shown(point_messages(points)[index]))
        time.sleep(0.2)
        for point in point_messages(places):
            feedback = InteractiveMarkerFeedback(marker_name=f"waypoint_{index + 1}")
            feedback.event_type = feedback.POSE_UPDATE
            feedback.pose.position = point
            began = time.perf_counter()
            mouse.publish(feedback)
            self._spin_until(partial(is_shown, point))
            yield time.perf_counter() - began

    def _spin_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError("The nodes did not answer.")
            self._executor.spin_once(0.1)


def time_goals(client: Client) -> Array:
    """Plan the same paths in this process and through the node.

    Returns:
        (goals, 3): the library's time and the round trip's, in ms, and the trajectory's points.
    """
    planner = Planner.from_preset("mycobot280")
    random = np.random.default_rng(0)
    rows: list[tuple[float, float, int]] = []
    while len(rows) < WARM_UP + GOALS:
        points = ARC + random.uniform(-0.02, 0.02, ARC.shape)
        began = time.perf_counter()
        try:
            planner.plan(points, start=client.angles)
        except PathError:
            continue
        planned = time.perf_counter()
        result = client.plan(points)
        answered = time.perf_counter()
        size = len(result.trajectory.points)
        rows.append(((planned - began) * 1000, (answered - planned) * 1000, size))
    return np.array(rows[WARM_UP:])


def main() -> None:
    with Sandbox() as sandbox:
        client = Client(sandbox)
        library, round_trip, sizes = time_goals(client).T
        wiggles = np.random.default_rng(0).uniform(-0.01, 0.01, (GOALS, 3))
        drags = [
            1000 * np.array(list(client.time_drags(ARC, 1, centre + wiggles)))
            for centre in (ARC[1], OUT_OF_REACH)
        ]
    rows = {
        "Library call": library,
        "Plan-only `PlanPath` from another process": round_trip,
        "Difference": round_trip - library,
        "A drag, within reach": drags[0],
        "A drag, out of reach": drags[1],
    }
    print_table(
        f"{GOALS} paths of {len(ARC)} waypoints, with the approach; "
        f"the median trajectory has {np.median(sizes):.0f} points.",
        ["", "Median", "95th percentile"],
        [
            [name, *(f"{x:.1f} ms" for x in np.percentile(ms, (50, 95)))]
            for name, ms in rows.items()
        ],
    )


if __name__ == "__main__":
    main()
