"""Publish the gripper's joint, from which robot_state_publisher moves the URDF's fingers."""

from time import monotonic

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

from ...robot.gripper import DRIVEN_JOINT, OPEN, find_crank_angle
from ...robot.model import JOINT_NAMES
from ..backend.live_scene import LiveScene

# How fast the published opening follows a command, in units of opening (of 100) a second.
_OPENING_SPEED = 160.0


class FingerState:
    """Answers each of the driver's `joint_states` with one message on `gripper_joint_states`.

    Both have the same stamp. So the fingers' transforms can be chained to the arm's even if the
    driver's computer has another time, as a Pi with no network does.

    The opening is the one last commanded, and open before that. It is not measured.
    """

    def __init__(self, node: Node, scene: LiveScene) -> None:
        self._scene = scene
        self._opening: float = OPEN
        self._target: float = OPEN
        self._moved_at = monotonic()
        self._publisher = node.create_publisher(JointState, "gripper_joint_states", 10)
        node.create_subscription(
            JointState, "joint_states", self._on_joint_state, qos_profile_sensor_data
        )

    def _on_joint_state(self, arm_state: JointState) -> None:
        # Other nodes may publish other joints there.
        if JOINT_NAMES[0] not in arm_state.name:
            return
        now = monotonic()
        step = _OPENING_SPEED * (now - self._moved_at)
        self._moved_at = now
        if commanded := self._scene.commanded_opening:
            self._target = commanded[0]
        self._opening = min(max(self._target, self._opening - step), self._opening + step)
        angle = find_crank_angle(self._opening)
        self._publisher.publish(
            JointState(header=arm_state.header, name=[DRIVEN_JOINT], position=[angle])
        )
