"""Real node processes on a private domain, and a client node to talk to them.

Importing this module skips the importing test file when ROS is not set up.
"""

import concurrent.futures
import subprocess
import sys
import tempfile
import threading

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: run `make test`")
pytest.importorskip("mycobot_cgs_planner.action", reason="needs the built package: run `make test`")

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile

from mycobot_cgs_planner.ros.sandbox import Sandbox, end_process
from support.waiting import PATIENCE, wait_until

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class NodeProcess:
    """A running node: `process` is its Popen and `log` all that it has printed."""

    def __init__(self, process, output):
        self.process = process
        self._output = output

    @property
    def log(self):
        with open(self._output.name, errors="replace") as stream:
            return stream.read()

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log or self.process.poll() is not None, repr(text))
        assert text in self.log, self.log

    def stop(self):
        end_process(self.process)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Goal:
    """An accepted goal; `feedback` grows as messages arrive."""

    def __init__(self, graph, client, goal):
        self._graph = graph
        self.feedback = []
        self._handle = graph.request(
            client.send_goal_async, goal, lambda message: self.feedback.append(message.feedback)
        )
        assert self._handle.accepted
        self._response = graph.on_executor(self._handle.get_result_async)

    def cancel(self):
        return self._graph.request(self._handle.cancel_goal_async)

    def cancel_without_waiting(self):
        self._graph.on_executor(self._handle.cancel_goal_async)

    @property
    def done(self):
        return self._response.done()

    @property
    def status(self):
        """Waits for the end of the goal, and gives its GoalStatus."""
        wait_until(self._response.done, "the goal's result")
        return self._response.result().status

    @property
    def result(self):
        """Waits for the end of the goal, and gives its result."""
        wait_until(self._response.done, "the goal's result")
        return self._response.result().result


class Graph(Sandbox):
    """A sandbox with a spinning client node in its namespace. Use it in a `with`."""

    def __init__(self):
        super().__init__()
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=self.domain_id)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("test", namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._entities = {}
        self._spinning = True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        self.callback(self._stop_spinning)

    def start_node(self, executable, namespace=None, **parameters):
        """Start `cgs_planner` or `mycobot_driver`, without waiting for it."""
        output = self.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
        self.callback(lambda: print(f"--- {executable} ---\n{node.log}"))
        node = NodeProcess(self.start(executable, parameters, namespace, output), output)
        return node

    def start_python(self, *arguments):
        """Start a user's program in the namespace, without waiting for it."""
        output = self.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
        command = [sys.executable, "-u", *map(str, arguments)]
        command += ["--ros-args", "-r", f"__ns:={self.namespace}"]
        process = subprocess.Popen(command, env=self.environment, stdout=output, stderr=output)
        program = NodeProcess(process, output)
        self.callback(lambda: print(f"--- a program ---\n{program.log}"))
        self.callback(program.stop)
        return program

    def listen(self, message_type, topic, qos=100):
        """A list that collects the topic's messages."""
        messages = []
        self.on_executor(
            self.node.create_subscription, message_type, topic, lambda m: messages.append(m), qos
        )
        return messages

    def publish(self, topic, message, qos=10):
        """Publish once the topic has a subscriber."""
        publisher = self._entity(topic, self.node.create_publisher, type(message), topic, qos)
        wait_until(publisher.get_subscription_count, f"a subscriber to {topic}")
        publisher.publish(message)

    def call(self, service_type, name, request=None):
        """The service's response."""
        client = self._entity(name, self.node.create_client, service_type, name)
        wait_until(client.service_is_ready, f"the service {name}")
        return self.request(client.call_async, request or service_type.Request())

    def send_goal(self, action_type, name, goal):
        """Send a goal once the action has a server."""
        client = self._entity(name, self._action_client, action_type, name)
        wait_until(client.server_is_ready, f"the action {name}")
        return Goal(self, client, goal)

    def on_executor(self, function, *arguments):
        """Call on the spinning thread: rclpy can lose the reply to a request from any other."""
        outcome = concurrent.futures.Future()

        def run():
            try:
                outcome.set_result(function(*arguments))
            except Exception as error:
                outcome.set_exception(error)

        self._executor.create_task(run)
        return outcome.result(PATIENCE)

    def request(self, send, *arguments):
        """The result of the future that `send` returns."""
        future = self.on_executor(send, *arguments)
        wait_until(future.done, "a reply")
        return future.result()

    def _entity(self, name, create, *arguments):
        if name not in self._entities:
            self._entities[name] = self.on_executor(create, *arguments)
        return self._entities[name]

    def _action_client(self, action_type, name):
        return ActionClient(self.node, action_type, name)

    def _spin(self):
        while self._spinning:
            self._executor.spin_once(0.1)

    def _stop_spinning(self):
        self._spinning = False
        self._thread.join()
        for entity in self._entities.values():
            if isinstance(entity, ActionClient):
                entity.destroy()
        self._executor.shutdown()
