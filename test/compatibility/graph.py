"""A client node beside the installed nodes, on loopback and in a namespace of its own.

Importing this module skips the importing file where ROS is not set up.
"""

import json
import os
import time
from contextlib import ExitStack

import pytest

from compatibility.processes import NO_ROS, PATIENCE, ROS_IS_SET_UP, installed, running

if not ROS_IS_SET_UP:
    pytest.skip(NO_ROS, allow_module_level=True)

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# The project's other tests take 215 to 232.
DOMAINS = range(205, 215)
WIDER_DISCOVERY = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


class Graph(ExitStack):
    """Leaving it ends the nodes that it started. Messages arrive only while it waits."""

    def __init__(self):
        super().__init__()
        patch = self.enter_context(pytest.MonkeyPatch.context())
        for name in WIDER_DISCOVERY:
            patch.delenv(name, raising=False)
        patch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        if os.environ.get("ROS_DISTRO") == "humble":
            patch.setenv("ROS_LOCALHOST_ONLY", "1")
        domain = DOMAINS[os.getpid() % len(DOMAINS)]
        self._environment = {**os.environ, "ROS_DOMAIN_ID": str(domain)}
        self.namespace = f"/compatibility_{os.urandom(4).hex()}"

        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("client", namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.callback(self._executor.shutdown)
        self._entities = {}

    def start(self, executable, **parameters):
        command = [installed("lib", executable), "--ros-args", "-r", f"__ns:={self.namespace}"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, default=str)}"]
        return self.enter_context(running(command, env=self._environment))

    def wait(self, condition):
        """The first true value of `condition()`."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            self._executor.spin_once(0.02)
        return value

    def reply(self, future):
        self.wait(future.done)
        return future.result()

    def listen(self, kind, topic, qos=10):
        """A list that collects the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publish(self, topic, message):
        if topic not in self._entities:
            self._entities[topic] = self.node.create_publisher(type(message), topic, 10)
        self.wait(self._entities[topic].get_subscription_count)
        self._entities[topic].publish(message)

    def call(self, kind, name, **fields):
        if name not in self._entities:
            self._entities[name] = self.node.create_client(kind, name)
        self.wait(self._entities[name].service_is_ready)
        return self.reply(self._entities[name].call_async(kind.Request(**fields)))

    def send(self, kind, name, goal):
        """The goal's handle, and a list that collects its feedback."""
        if name not in self._entities:
            self._entities[name] = ActionClient(self.node, kind, name)
            self.callback(self._entities[name].destroy)
        client, feedback = self._entities[name], []
        self.wait(client.server_is_ready)
        handle = self.reply(client.send_goal_async(goal, lambda m: feedback.append(m.feedback)))
        assert handle.accepted
        return handle, feedback

    def outcome(self, handle):
        """The goal's status and its result."""
        response = self.reply(handle.get_result_async())
        return response.status, response.result
