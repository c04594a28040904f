"""What the driver publishes: measured angles, diagnostics, and whether the arm is emulated."""

from dataclasses import replace
from time import monotonic

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from ...hardware.control.executor import Executor
from ...hardware.errors import NotReadyError, describe_firmware_error
from ...hardware.reading import Reading, describe_excursion, require_inside_limits
from ...robot.model import JOINT_NAMES, Limits
from ..qos import LATCHED

_DIAGNOSTICS_PERIOD = 1.0


class DriverState:
    """Call `refresh` after each reading, and now and then without one."""

    def __init__(self, node: Node, executor: Executor, limits: Limits, emulated: bool) -> None:
        self._node, self._executor, self._limits, self._emulated = node, executor, limits, emulated
        self._published: Reading | None = None
        self._problem = ""
        self._counted = monotonic(), replace(executor.link.counts)
        self._joint_states = node.create_publisher(JointState, "joint_states", 10)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_publisher(Bool, "emulated", LATCHED).publish(Bool(data=emulated))

    def refresh(self) -> None:
        """Publish what is new. An old reading is never published again."""
        reading = self._executor.latest
        if reading is not self._published:
            self._published = reading
            self._publish_angles(reading)
        problem = self._executor.problem
        if problem != self._problem:
            self._problem = problem
            if problem:
                self._node.get_logger().error(f"{problem} Trying to reconnect.")
            else:
                self._node.get_logger().info("Reconnected; ready for a new goal.")
        if monotonic() - self._counted[0] >= _DIAGNOSTICS_PERIOD:
            message = DiagnosticArray(status=[self._status(reading)])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(message)

    def _publish_angles(self, reading: Reading) -> None:
        now = self._node.get_clock().now()
        # Simulated time may be younger than the reading.
        age = min(round((monotonic() - reading.time) * 1e9), now.nanoseconds)
        message = JointState(name=list(JOINT_NAMES), position=reading.angles.tolist())
        message.header.stamp = (now - Duration(nanoseconds=age)).to_msg()
        self._joint_states.publish(message)

    def _status(self, reading: Reading) -> DiagnosticStatus:
        link = self._executor.link
        (then, before), self._counted = self._counted, (monotonic(), replace(link.counts))
        now, counts = self._counted
        code = link.firmware_error
        values = {
            "emulated": str(self._emulated).lower(),
            "read_rate": f"{(counts.reads - before.reads) / (now - then):.1f}",
            "send_rate": f"{(counts.targets - before.targets) / (now - then):.1f}",
            "read_time": f"{link.read_time:.4f}",
            "failed_reads": str(counts.failed_reads),
            "reconnections": str(counts.connections - 1),
            "firmware_error": "unknown" if code is None else describe_firmware_error(code),
        }
        level, message = self._verdict(reading, code, counts.failed_reads - before.failed_reads)
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: arm",
            message=message,
            hardware_id=link.path,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _verdict(self, reading: Reading, code: int | None, failed: int) -> tuple[bytes, str]:
        if self._problem:
            return DiagnosticStatus.ERROR, self._problem
        try:
            require_inside_limits(reading.angles, self._executor.link.limits)
        except NotReadyError as error:
            return DiagnosticStatus.ERROR, str(error)
        if excursion := describe_excursion(reading.angles, self._limits):
            return DiagnosticStatus.WARN, excursion
        if code:
            return DiagnosticStatus.WARN, f"Firmware error: {describe_firmware_error(code)}."
        if failed:
            return DiagnosticStatus.WARN, f"Failed reads in the last second: {failed}."
        return DiagnosticStatus.OK, "Connected."
