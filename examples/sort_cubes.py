r"""A node that hears where cubes are, and sorts them into a row for each colour. The arm moves.

Start the planner with examples/cubes.yaml, run this, and publish a cube's centre:

    ros2 topic pub --once /cubes/red geometry_msgs/msg/PoseArray \
      "{poses: [{position: {x: 0.18, y: -0.1, z: 0.015}}]}"

Each message lists all the cubes of its colour that a camera sees, in the base frame.
"""

from contextlib import suppress
from functools import partial
from math import dist

import rclpy
from geometry_msgs.msg import PoseArray, Vector3
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from mycobot_cgs_planner import CancelledError, InputError, Job, PathError, PlannerClient
from mycobot_cgs_planner.msg import Obstacle

EDGE = 0.03
# The centres (m, in the base frame) at which each colour's cubes are set down.
ROWS = {
    "red": [(x, 0.07, EDGE / 2) for x in (0.2, 0.14)],
    "blue": [(x, 0.14, EDGE / 2) for x in (0.16, 0.1)],
}


class CubeSorter(Node):
    def __init__(self):
        super().__init__("cube_sorter")
        self.planner = PlannerClient(self)
        # The camera's cubes take the place of any that are configured.
        self.planner.set_parts(clear=True)
        # For each colour, the centre of each cube that the planner knows, by its name.
        self.cubes = {colour: {} for colour in ROWS}
        for colour in ROWS:
            self.create_subscription(PoseArray, f"cubes/{colour}", partial(self.sort, colour), 1)

    def sort(self, colour, seen):
        """Move each cube that is not in its row yet. Until that is done, no other callback runs."""
        try:
            self.report(colour, seen)
        except InputError as error:
            self.get_logger().error(str(error))
            return
        cubes = self.cubes[colour]
        for name, center in cubes.items():
            if any(dist(center, place) < EDGE for place in ROWS[colour]):
                continue
            free = [p for p in ROWS[colour] if all(dist(p, c) >= EDGE for c in cubes.values())]
            if not free:
                self.get_logger().warning(f"The row is full, so {name} stays.")
                continue
            try:
                self.planner.send(Job().pick(name).place(free[0]), execute=True)
            # Nothing has moved. Any other error ends the node, since a person should look.
            except PathError as error:
                self.get_logger().warning(f"{name} stays. {error}")
            else:
                cubes[name] = free[0]
                self.get_logger().info(f"Sorted {name}.")
        self.get_logger().info(f"Done with {colour}.")

    def report(self, colour, seen):
        """Replace the planner's cubes of one colour, so that it picks them and misses them."""
        size = Vector3(x=EDGE, y=EDGE, z=EDGE)
        parts = [
            Obstacle(header=seen.header, name=f"{colour} {n}", shape="box", pose=pose, size=size)
            for n, pose in enumerate(seen.poses, start=1)
        ]
        self.planner.set_parts(parts, remove=list(self.cubes[colour]))
        self.cubes[colour] = {
            part.name: (part.pose.position.x, part.pose.position.y, part.pose.position.z)
            for part in parts
        }


def main():
    rclpy.init()
    # On Ctrl-C the client cancels its job, so that the arm stops.
    with suppress(KeyboardInterrupt, ExternalShutdownException, CancelledError):
        rclpy.spin(CubeSorter())


if __name__ == "__main__":
    main()
