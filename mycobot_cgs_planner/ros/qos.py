"""The quality of service that both nodes use for state that a late subscriber must get."""

from rclpy.qos import DurabilityPolicy, QoSProfile

# The publisher keeps its last message, and hands it to each new subscriber.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
