"""What a PlanPath goal costs over the library call, and how soon a drag in RViz is answered."""

import subprocess
import time

import numpy as np
import rclpy
from geometry_msgs.msg import Pose, PoseArray
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from visualization_msgs.msg import InteractiveMarkerFeedback, MarkerArray

from benchmarks.report import table
from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.ros.conversions import point_messages
from mycobot_cgs_planner.ros.sandbox import Sandbox

ARC = np.array([(0.18, -0.12, 0.18), (0.22, -0.03, 0.23), (0.20, 0.06, 0.20), (0.14, 0.13, 0.24)])
GOALS = 100
WARM_UP = 5
PATIENCE = 60.0
TARGET_MS = 20


class Client:
    """An ordinary rclpy client of both nodes, with the driver on its emulator."""

    def __init__(self, sandbox):
        for executable in ("mycobot_driver", "cgs_planner"):
            sandbox.start(executable, output=subprocess.DEVNULL)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=sandbox.domain_id)
        sandbox.callback(context.try_shutdown)
        node = self._node = rclpy.create_node(
            "round_trip", namespace=sandbox.namespace, context=context
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self._action = ActionClient(node, PlanPath, "plan_path")
        states = []
        listener = node.create_subscription(JointState, "joint_states", states.append, 1)
        self._spin_until(lambda: self._action.server_is_ready() and states)
        node.destroy_subscription(listener)
        self.pose = np.array(states[-1].position)

    def plan(self, points):
        accepted = self._action.send_goal_async(PlanPath.Goal(waypoints=point_messages(points)))
        self._spin_until(accepted.done)
        finished = accepted.result().get_result_async()
        self._spin_until(finished.done)
        result = finished.result().result
        if result.error_code != result.SUCCESS:
            raise RuntimeError(result.message)
        return result

    def drags(self, points, index, places):
        """The seconds from each move of a handle until the proved curve for it is heard."""
        node, heard = self._node, []
        node.create_subscription(MarkerArray, "markers/preview", heard.append, 1)
        path = node.create_publisher(PoseArray, "preview_poses", 1)
        mouse = node.create_publisher(InteractiveMarkerFeedback, "handles/feedback", 1)
        self._spin_until(lambda: path.get_subscription_count() and mouse.get_subscription_count())

        def shows(point):
            return any(
                m.ns == "waypoints" and m.points[index] == point
                for a in heard[-1:]
                for m in a.markers
            )

        path.publish(PoseArray(poses=[Pose(position=point) for point in point_messages(points)]))
        self._spin_until(lambda: shows(point_messages(points)[index]))
        time.sleep(0.2)
        for point in point_messages(places):
            feedback = InteractiveMarkerFeedback(marker_name=f"waypoint_{index + 1}")
            feedback.event_type, feedback.pose.position = feedback.POSE_UPDATE, point
            began = time.perf_counter()
            mouse.publish(feedback)
            self._spin_until(lambda point=point: shows(point))
            yield time.perf_counter() - began

    def _spin_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError("The nodes did not answer.")
            self._executor.spin_once(0.1)


def measure(client):
    """Waypoints of (library, round trip) times in ms, and the trajectory's number of points."""
    planner = Planner.from_preset("mycobot280")
    random = np.random.default_rng(0)
    rows = []
    while len(rows) < WARM_UP + GOALS:
        points = ARC + random.uniform(-0.02, 0.02, ARC.shape)
        began = time.perf_counter()
        try:
            planner.plan(points, start=client.pose)
        except PathError:
            continue
        planned = time.perf_counter()
        result = client.plan(points)
        answered = time.perf_counter()
        size = len(result.trajectory.points)
        rows.append(((planned - began) * 1000, (answered - planned) * 1000, size))
    return np.array(rows[WARM_UP:])


def main():
    with Sandbox() as sandbox:
        library, round_trip, sizes = measure(client := Client(sandbox)).T
        wiggles = np.random.default_rng(0).uniform(-0.01, 0.01, (GOALS, 3))
        drags = [
            1000 * np.array(list(client.drags(ARC, 1, centre + wiggles)))
            for centre in (ARC[1], (0.33, 0, 0.23))
        ]
    rows = {
        "Library call": library,
        "Plan-only `PlanPath` from another process": round_trip,
        f"Difference (target: under {TARGET_MS} ms)": round_trip - library,
        "A drag, within reach": drags[0],
        "A drag, out of reach": drags[1],
    }
    table(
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
