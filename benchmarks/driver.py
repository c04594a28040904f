"""The driver node against the emulator: stops, stream, tool error and a soak.

Run `python -m benchmarks.driver` with ROS set up. Every figure is taken at the emulator's end
of the port, with the node in a process of its own.
"""

import argparse
import os
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import rclpy
import yaml
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from scipy.spatial import KDTree

from benchmarks.report import table
from mycobot_cgs_planner.action import ExecuteTrajectory
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, Emulator, Faults
from mycobot_cgs_planner.robot.forward import tool_position
from mycobot_cgs_planner.ros.conversions import trajectory_message
from mycobot_cgs_planner.ros.sandbox import Sandbox
from mycobot_cgs_planner.scene.arm_model import preset
from support.simulated_link import healthy_job

ARM = preset("mycobot280")
HANG = 20.0
# Each fault's switch and its setting. The rest are done by `inject`.
SWITCHES = {
    "lost reply": ("lost_replies", 1),
    "short replies": ("short_replies", 2),
    "corrupt reply": ("corrupt_replies", 1),
    "noise ending in FE": ("noise_ends_in_header", True),
    "impossible readings": ("false_angles", [5.0] * 6),
    "silence": ("silent", True),
    "power off": ("powered_off", True),
    "stalled joint": ("stalled_joint", 0),
}
FAULTS = ["none", *SWITCHES, "reboot", "unplug", "cancel"]


class Lab(ExitStack):
    """An emulator, a driver process on its port, and an action client."""

    def __init__(self, behaviour: Behaviour | None = None, **config: object) -> None:
        super().__init__()
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        (folder / "arm.yaml").write_text(yaml.safe_dump(config))
        self.emulator = self.enter_context(Emulator(behaviour=behaviour, link=folder / "arm"))
        sandbox = self.enter_context(Sandbox())
        parameters = {"port": self.emulator.port, "config": str(folder / "arm.yaml")}
        quiet: Any = subprocess.DEVNULL
        self.driver = sandbox.start("mycobot_driver", parameters, output=quiet)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=sandbox.domain_id)
        self.callback(context.try_shutdown)
        node = rclpy.create_node("bench", namespace=sandbox.namespace, context=context)
        self.callback(node.destroy_node)
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(node)
        self._client = ActionClient(node, ExecuteTrajectory, "execute_trajectory")
        self.callback(self._client.destroy)
        self.until(self._client.server_is_ready)

    def until(self, condition: Callable[[], object], timeout: float = HANG) -> None:
        """Spin until the condition holds; a TimeoutError is a hang."""
        deadline = monotonic() + timeout
        while not condition():
            if monotonic() > deadline:
                raise TimeoutError(f"The driver did not answer within {timeout:g} s.")
            self._spinner.spin_once(0.005)

    def pause(self, seconds: float) -> None:
        """Spin for a while."""
        end = monotonic() + seconds
        self.until(lambda: monotonic() >= end)

    def start(self, trajectory: Trajectory) -> tuple[Any, Any]:
        """The goal's handle and the future of its result, once it has moved or ended."""
        sent = monotonic()
        answer = self._client.send_goal_async(
            ExecuteTrajectory.Goal(trajectory=trajectory_message(trajectory))
        )
        self.until(answer.done)
        ended = answer.result().get_result_async()
        self.until(lambda: ended.done() or self.times(Command.SEND_ANGLES, sent))
        return answer.result(), ended

    def times(self, command: int, since: float) -> list[float]:
        """When frames of that kind came."""
        return [f.time for f in self.emulator.frames if f.time > since and f.command == command]

    def glide_to(self, angles: Sequence[float] | Array) -> Trajectory:
        """From rest where the arm is to rest at J1-J3, peaking at the speed limit."""
        ends = ARM.with_wrist(np.array([self.emulator.angles[:3], angles]))
        duration = 3 * np.abs(ends[1] - ends[0]).max()
        return Trajectory(np.array([0.0, duration]), ends, np.zeros((2, 6)))

    def footprint(self) -> tuple[float, int, int]:
        """The driver's resident megabytes, open files and threads."""
        process = Path("/proc", str(self.driver.pid))
        pages = int((process / "statm").read_text().split()[1])
        files, threads = (len(os.listdir(process / name)) for name in ("fd", "task"))
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6, files, threads


def thousandths(values: Sequence[float] | Array, *percentiles: float) -> list[str]:
    """Percentiles in milliseconds or millimetres."""
    return [f"{1000 * value:.1f}" for value in np.percentile(values, percentiles)]


def stop_latency(count: int, random: np.random.Generator) -> None:
    """From the client's cancel to the first stop frame outside the deaf window."""
    latencies: dict[bool, list[float]] = {False: [], True: []}
    with Lab() as lab:
        for index in range(count):
            unanswered, began = bool(index % 2), monotonic()
            handle, ended = lab.start(lab.glide_to([-np.copysign(1, lab.emulator.angles[0]), 0, 0]))
            lab.pause(random.uniform(0.1, 0.2))
            if ended.done():
                raise RuntimeError(f"Goal {index} ended: {ended.result().result.error_string}")
            if unanswered:
                lab.emulator.faults.lost_replies = 1
                lab.until(lambda: not lab.emulator.faults.lost_replies)
            asked = monotonic()
            handle.cancel_goal_async()
            lab.until(ended.done)
            hearing = lab.times(Command.SEND_ANGLES, began)[-1] + Behaviour.deaf_window
            latencies[unanswered].append(lab.times(Command.STOP, max(asked, hearing))[0] - asked)
    cases = {
        "streaming": latencies[False],
        "a read unanswered": latencies[True],
        "all": latencies[False] + latencies[True],
    }
    table(
        "Stop latency, from an action client's cancel to a stop frame that is heard (ms)",
        ["While", "Cancels", "Median", "99th percentile", "Worst"],
        ([name, len(values), *thousandths(values, 50, 99, 100)] for name, values in cases.items()),
    )


def circle(speed_scale: float) -> Trajectory:
    """A planned horizontal circle, 100 mm across."""
    from mycobot_cgs_planner.planning.planner import Planner

    turn = np.linspace(0, 2 * np.pi, 25)
    points = np.c_[0.19 + 0.05 * np.cos(turn), 0.05 * np.sin(turn), np.full_like(turn, 0.2)]
    return Planner(ARM).plan(points, speed_scale=speed_scale).path


def follow(lab: Lab, path: Trajectory) -> tuple[Array, Array, Array]:
    """Gaps between targets, and the tool's distances from its schedule and from the path."""
    lab.emulator.move_by_hand(path.positions[0])
    began, trace = monotonic(), []
    _, ended = lab.start(path)
    while not ended.done():
        trace.append((monotonic(), *lab.emulator.angles))
        lab.pause(0.01)
    if ended.result().status != GoalStatus.STATUS_SUCCEEDED:
        raise RuntimeError(ended.result().result.error_string)
    sends = lab.times(Command.SEND_ANGLES, began)
    rows = np.array([row for row in trace if row[0] - sends[0] <= path.duration])
    tool = tool_position(ARM, rows[:, 1:])
    schedule = tool_position(ARM, path.at(rows[:, 0] - sends[0]))
    curve = KDTree(tool_position(ARM, path.at(np.linspace(0, path.duration, 10_000))))
    return np.diff(sends), np.linalg.norm(tool - schedule, axis=1), curve.query(tool)[0]


def stream_and_tool_error() -> None:
    """Run the circle on each kind of firmware, and with and without lag compensation."""
    paths = {scale: circle(scale) for scale in (1.0, 0.5)}
    lag = DriverSettings.lag
    streams, errors = [], []
    for name, behaviour, lead in (
        ("default", Behaviour(), lag),
        ("default", Behaviour(), 0.0),
        ("no acknowledgements", Behaviour(acknowledges=False), lag),
        ("100 ms reads", Behaviour(read_latency=0.1), lag),
    ):
        with Lab(behaviour, driver={"lag": lead}) as lab:
            runs = {scale: follow(lab, path) for scale, path in paths.items()}
            unheard = lab.emulator.firmware.unheard
        for scale, (_, *distances) in runs.items():
            figures = [f"{1000 * x:.1f}" for d in distances for x in (np.mean(d**2) ** 0.5, max(d))]
            errors.append([name, lead, scale, f"{paths[scale].duration:.1f}", *figures])
        if lead:
            gaps = np.concatenate([run[0] for run in runs.values()])
            jitter = thousandths(np.abs(gaps - np.median(gaps)), 50, 99, 100)
            streams.append([name, len(gaps), *thousandths(gaps, 50), *jitter, unheard])
    header = ["Emulator", "Gaps", "Median gap", "Jitter, median", "99th percentile", "Worst"]
    table("Gaps between targets (ms)", [*header, "Frames in the deaf window"], streams)
    header = ["Emulator", "`lag`", "Speed scale", "Seconds", "From schedule, RMS", "Worst"]
    table("Tool error on a 100 mm circle (mm)", [*header, "From path, RMS", "Worst"], errors)


def inject(lab: Lab, fault: str, handle: Any) -> None:
    """Bring a fault about."""
    if fault in SWITCHES:
        setattr(lab.emulator.faults, *SWITCHES[fault])
    elif fault == "reboot":
        lab.emulator.reboot()
    elif fault == "unplug":
        lab.emulator.unplug()
    elif fault == "cancel":
        handle.cancel_goal_async()


def soak(count: int, random: np.random.Generator) -> None:
    """Goals with a random fault at a random moment, each judged by the true angles."""
    outcomes: dict[str, Counter[str]] = defaultdict(Counter)
    footprints, began = [], monotonic()
    allowed = DriverSettings.goal_tolerance + np.radians(0.1)
    with Lab() as lab:
        emulator = lab.emulator
        for index in range(count):
            fault, here = str(random.choice(FAULTS)), emulator.angles[:3]
            trajectory = lab.glide_to(here - np.copysign(random.uniform(0.12, 0.2, 3), here))
            try:
                handle, ended = lab.start(trajectory)
                lab.pause(random.uniform(0, trajectory.duration))
                inject(lab, fault, handle)
                lab.until(ended.done)
            except TimeoutError:
                outcomes[fault]["Hangs"] += 1
                break
            status, result = ended.result().status, ended.result().result
            outcomes[fault][{4: "Succeeded", 5: "Cancelled", 6: "Aborted"}[status]] += 1
            if status == GoalStatus.STATUS_SUCCEEDED:
                error = trajectory.positions[-1] - emulator.angles
                honest = np.abs(error - result.final_error).max() < np.radians(0.3)
                outcomes[fault]["False successes"] += np.abs(error).max() > allowed or not honest
            mended = monotonic()
            vars(emulator.faults).update(vars(Faults()))
            emulator.plug_in()
            lab.until(lambda: not emulator.moving)
            # A handshake reads twice; any later read could be followed by a target.
            lab.until(lambda since=mended: len(lab.times(Command.GET_ANGLES, since)) > 3)
            outcomes[fault]["Resumed"] += bool(lab.times(Command.SEND_ANGLES, mended))
            if (index + 1) % max(count // 5, 1) == 0:
                memory, files, threads = lab.footprint()
                footprints.append([index + 1, f"{memory:.1f}", files, threads])
    outcomes["all"] = sum(outcomes.values(), Counter())
    columns = ["Succeeded", "Aborted", "Cancelled", "False successes", "Resumed", "Hangs"]
    table(
        f"Soak: {count} goals with random faults, in {monotonic() - began:.0f} s",
        ["Fault", *columns],
        ([fault, *(int(outcomes[fault][key]) for key in columns)] for fault in [*FAULTS, "all"]),
    )
    table("The driver during the soak", ["Goals", "Resident MB", "Files", "Threads"], footprints)


def healthy_soak(count: int) -> None:
    """Plans at any allowed speed, each on another healthy arm, with a driver of its own."""
    outcomes: Counter[str] = Counter()
    for seed in range(count):
        arm, trajectory, behaviour = healthy_job(seed)
        config = {
            "limits": {"speed": arm.limits.speed[0]},
            "held_angles": list(arm.held_angles),
            "tool": {"offset": list(arm.tool.offset)},
        }
        with Lab(Behaviour(**behaviour), **config) as lab:
            lab.emulator.move_by_hand(trajectory.positions[0] + behaviour["sag"])
            lab.pause(1.5)
            _, ended = lab.start(trajectory)
            lab.until(ended.done, HANG + 4 * trajectory.duration)
            result = ended.result().result
            outcomes[result.error_string if result.error_code else "Arrived"] += 1
    table("Soak of healthy arms", ["Outcome", "Goals"], outcomes.items())


def main() -> None:
    """Print every table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cancels", type=int, default=200, help="cancels to time (2 or more)")
    parser.add_argument("--goals", type=int, default=200, help="goals in the soak")
    parser.add_argument("--arms", type=int, default=30, help="healthy arms in the soak")
    args = parser.parse_args()
    stop_latency(args.cancels, np.random.default_rng(1))
    stream_and_tool_error()
    soak(args.goals, np.random.default_rng(2))
    healthy_soak(args.arms)


if __name__ == "__main__":
    main()
