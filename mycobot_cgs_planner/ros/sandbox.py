"""Node processes that no other machine can reach, for the demo, the benchmarks and the tests."""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import yaml

from ..common.errors import MycobotError

# The ROS domain ids to choose from. Few labs use them, and their ports lie above those that
# Linux hands out to programs.
_DOMAINS = range(215, 233)
# Environment variables that could let discovery reach beyond loopback.
_WIDER_DISCOVERY = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
# The module, below this package, that has each executable's `main`.
_MODULES = {"cgs_planner": "planner.node", "mycobot_driver": "driver.node"}
# How long a process may take to exit before it is killed, in s.
_EXIT_TIMEOUT = 10.0


class Sandbox(ExitStack):
    """A ROS domain and a namespace of our own, on loopback. Leaving it ends the nodes in it.

    It limits this process's discovery to loopback too, so make it before `rclpy.init`.
    """

    def __init__(self) -> None:
        super().__init__()
        for name in _WIDER_DISCOVERY:
            os.environ.pop(name, None)
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        self.domain_id = self._claim_domain()
        # Should a real arm share the domain after all, its names still differ from ours.
        self.namespace = f"/sandbox_{os.urandom(4).hex()}"

    @property
    def environment(self) -> dict[str, str]:
        """The environment for a process that joins the domain."""
        return {**os.environ, "ROS_DOMAIN_ID": str(self.domain_id)}

    def start(
        self,
        executable: str,
        parameters: Mapping[str, Any] | None = None,
        namespace: str | None = None,
        output: IO[bytes] | None = None,
    ) -> subprocess.Popen[bytes]:
        """Start `cgs_planner` or `mycobot_driver`, without waiting for it to be ready.

        Args:
            parameters: The node's ROS parameters.
            namespace: By default the sandbox's own.
            output: A file for all that the node prints. By default it prints where we do.
        """
        module = f"{__package__}.{_MODULES[executable]}"
        command = [sys.executable, "-c", f"from {module} import main; raise SystemExit(main())"]
        command += ["--ros-args", "-r", f"__ns:={namespace or self.namespace}"]
        for name, value in (parameters or {}).items():
            # ROS reads the value as YAML, in which a string needs quotes to stay a string.
            style = '"' if isinstance(value, str) else None
            text = yaml.safe_dump(value, default_style=style, width=sys.maxsize).splitlines()[0]
            command += ["-p", f"{name}:={text}"]
        process = subprocess.Popen(command, env=self.environment, stdout=output, stderr=output)
        self.callback(end_process, process)
        return process

    def _claim_domain(self) -> int:
        """Find a domain id that no other sandbox has, and lock it until this one closes."""
        for domain_id in _DOMAINS:
            path = Path(tempfile.gettempdir(), f"mycobot-cgs-{os.getuid()}-domain-{domain_id}")
            lock = path.open("a")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.close()
            else:
                self.enter_context(lock)
                return domain_id
        raise MycobotError(f"ROS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all in use.")


def end_process(process: subprocess.Popen[bytes]) -> None:
    """Ask a process to end, and kill it if it does not."""
    process.send_signal(signal.SIGTERM)
    try:
        process.wait(_EXIT_TIMEOUT)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
