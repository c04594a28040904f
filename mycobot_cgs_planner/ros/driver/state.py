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

# How often diagnostics are published, in s.
_DIAGNOSTICS_PERIOD = 1.0


class DriverState:
    """Publishes `joint_states`, `/diagnostics` and `emulated`, and logs a lost or restored link.

    Call `refresh` after each reading, and now and then without one.
    """

    def __init__(self, node: Node, executor: Executor, limits: Limits, is_emulated: bool) -> None:
        self._node = node
        self._executor = executor
        self._limits = limits
        self._is_emulated = is_emulated
        self._published_reading: Reading | None = None
        # What is wrong with the link, as last logged; empty while it works.
        self._problem = ""
        # A copy of the link's counters at the last diagnostics, from which rates are worked out.
        self._counts = replace(executor.link.counts)
        self._counted_at = monotonic()
        self._joint_states = node.create_publisher(JointState, "joint_states", 10)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_publisher(Bool, "emulated", LATCHED).publish(Bool(data=is_emulated))

    def refresh(self) -> None:
        """Publish what is new. An old reading is never published again."""
        reading = self._executor.latest
        if reading is not self._published_reading:
            self._published_reading = reading
            self._publish_angles(reading)
        problem = self._executor.problem
        if problem != self._problem:
            self._problem = problem
            if problem:
                self._node.get_logger().error(f"{problem} Trying to reconnect.")
            else:
                self._node.get_logger().info("Reconnected; ready for a new goal.")
        if monotonic() - self._counted_at >= _DIAGNOSTICS_PERIOD:
            message = DiagnosticArray(status=[self._build_status(reading)])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._diagnostics.publish(message)

    def _publish_angles(self, reading: Reading) -> None:
        """Publish a reading, stamped with the ROS time at which it was taken."""
        now = self._node.get_clock().now()
        # Simulated time may be younger than the reading.
        age_ns = min(round((monotonic() - reading.time) * 1e9), now.nanoseconds)
        message = JointState(name=list(JOINT_NAMES), position=reading.angles.tolist())
        message.header.stamp = (now - Duration(nanoseconds=age_ns)).to_msg()
        self._joint_states.publish(message)

    def _build_status(self, reading: Reading) -> DiagnosticStatus:
        """Report on the period since the last call, and begin the next period."""
        link = self._executor.link
        now = monotonic()
        period = now - self._counted_at
        before = self._counts
        counts = self._counts = replace(link.counts)
        self._counted_at = now
        firmware_error = link.firmware_error
        values = {
            "emulated": str(self._is_emulated).lower(),
            "read_rate": f"{(counts.reads - before.reads) / period:.1f}",
            "send_rate": f"{(counts.targets - before.targets) / period:.1f}",
            "read_time": f"{link.read_time:.4f}",
            "failed_reads": str(counts.failed_reads),
            "reconnections": str(counts.connections - 1),
            "firmware_error": "unknown"
            if firmware_error is None
            else describe_firmware_error(firmware_error),
        }
        level, message = self._assess_health(
            reading, firmware_error, counts.failed_reads - before.failed_reads
        )
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: arm",
            message=message,
            hardware_id=link.path,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _assess_health(
        self, reading: Reading, firmware_error: int | None, failed_reads: int
    ) -> tuple[bytes, str]:
        """Return the diagnostic level and message for the gravest thing that is wrong."""
        if self._problem:
            return DiagnosticStatus.ERROR, self._problem
        try:
            require_inside_limits(reading.angles, self._executor.link.limits)
        except NotReadyError as error:
            return DiagnosticStatus.ERROR, str(error)
        if excursion := describe_excursion(reading.angles, self._limits):
            return DiagnosticStatus.WARN, excursion
        if firmware_error:
            return (
                DiagnosticStatus.WARN,
                f"Firmware error: {describe_firmware_error(firmware_error)}.",
            )
        if failed_reads:
            return DiagnosticStatus.WARN, f"Failed reads in the last second: {failed_reads}."
        return DiagnosticStatus.OK, "Connected."
