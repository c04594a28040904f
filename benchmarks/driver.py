"""The driver node against the emulator: stop latency, timing jitter, tool error and soak tests.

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

from benchmarks.common.report import print_table
from mycobot_cgs_planner import Planner
from mycobot_cgs_planner.action import ExecuteTrajectory
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, Emulator, Faults
from mycobot_cgs_planner.robot.forward import tool_position
from mycobot_cgs_planner.ros.conversions import trajectory_message
from mycobot_cgs_planner.ros.sandbox import Sandbox
from mycobot_cgs_planner.scene.arm_model import preset
from support.simulated_link import draw_healthy_case

ARM = preset("mycobot280")
# A driver that does not answer for this long (s) counts as hung.
HANG_TIMEOUT = 20.0
# For each fault, the field of `Faults` that brings it about, and its value. `inject` does the rest.
FAULT_SWITCHES = {
    "lost reply": ("lost_replies", 1),
    "short replies": ("short_replies", 2),
    "corrupt reply": ("corrupt_replies", 1),
    "noise ending in FE": ("noise_ends_in_header", True),
    "impossible readings": ("false_angles", [5.0] * 6),
    "silence": ("silent", True),
    "power off": ("powered_off", True),
    "stalled joint": ("stalled_joint", 0),
}
FAULTS = ["none", *FAULT_SWITCHES, "reboot", "unplug", "cancel"]
OUTCOMES = {
    GoalStatus.STATUS_SUCCEEDED: "Succeeded",
    GoalStatus.STATUS_CANCELED: "Cancelled",
    GoalStatus.STATUS_ABORTED: "Aborted",
}


class Bench(ExitStack):
    """An emulator, a driver process on its port, and an action client.

    The keywords are written to the driver's configuration file.
    """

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
        self.spin_until(self._client.server_is_ready)

    def spin_until(self, condition: Callable[[], object], timeout: float = HANG_TIMEOUT) -> None:
        """Spin until the condition holds. A TimeoutError means that the driver has hung."""
        deadline = monotonic() + timeout
        while not condition():
            if monotonic() > deadline:
                raise TimeoutError(f"The driver did not answer within {timeout:g} s.")
            self._spinner.spin_once(0.005)

    def pause(self, seconds: float) -> None:
        """Spin for a while."""
        end = monotonic() + seconds
        self.spin_until(lambda: monotonic() >= end)

    def start(self, trajectory: Trajectory) -> tuple[Any, Any]:
        """Send a goal, wait until it moves or ends, and return its handle and result future."""
        sent = monotonic()
        answer = self._client.send_goal_async(
            ExecuteTrajectory.Goal(trajectory=trajectory_message(trajectory))
        )
        self.spin_until(answer.done)
        ended = answer.result().get_result_async()
        self.spin_until(lambda: ended.done() or self.list_frame_times(Command.SEND_ANGLES, sent))
        return answer.result(), ended

    def list_frame_times(self, command: int, since: float) -> list[float]:
        """List the times after `since` at which the emulator received this command."""
        return [f.time for f in self.emulator.frames if f.time > since and f.command == command]

    def wait_for_reconnection(self, since: float) -> None:
        """Spin until the driver has read the arm so often that it could have sent a target."""
        # A handshake reads twice; any later read could be followed by a target.
        self.spin_until(lambda: len(self.list_frame_times(Command.GET_ANGLES, since)) > 3)

    def make_move_to(self, angles: Sequence[float] | Array) -> Trajectory:
        """Make a move from where the arm is to these J1-J3 (rad), peaking at the speed limit."""
        ends = ARM.with_wrist(np.array([self.emulator.angles[:3], angles]))
        # A cubic from rest to rest peaks at 1.5 times its mean speed, and the limit is 0.5 rad/s.
        duration = 3 * np.abs(ends[1] - ends[0]).max()
        return Trajectory(np.array([0.0, duration]), ends, np.zeros((2, 6)))

    def measure_footprint(self) -> tuple[float, int, int]:
        """Measure the driver's resident memory (MB), and count its open files and threads."""
        process = Path("/proc", str(self.driver.pid))
        pages = int((process / "statm").read_text().split()[1])
        files, threads = (len(os.listdir(process / name)) for name in ("fd", "task"))
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6, files, threads


def format_percentiles(values: Sequence[float] | Array, *percentiles: float) -> list[str]:
    """Write percentiles of times in seconds as milliseconds."""
    return [f"{1000 * value:.1f}" for value in np.percentile(values, percentiles)]


def measure_stop_latency(count: int, random: np.random.Generator) -> None:
    """Print the time from a client's cancel to the first stop frame that the firmware hears.

    The firmware ignores whatever comes in a short *deaf window* after each target. Every second
    cancel comes while the driver waits for a reply that was lost.
    """
    latencies: dict[bool, list[float]] = {False: [], True: []}
    with Bench() as bench:
        for index in range(count):
            is_read_unanswered = bool(index % 2)
            began = monotonic()
            handle, ended = bench.start(
                bench.make_move_to([-np.copysign(1, bench.emulator.angles[0]), 0, 0])
            )
            bench.pause(random.uniform(0.1, 0.2))
            if ended.done():
                raise RuntimeError(f"Goal {index} ended: {ended.result().result.error_string}")
            if is_read_unanswered:
                bench.emulator.faults.lost_replies = 1
                bench.spin_until(lambda: not bench.emulator.faults.lost_replies)
            asked = monotonic()
            handle.cancel_goal_async()
            bench.spin_until(ended.done)
            deaf_until = (
                bench.list_frame_times(Command.SEND_ANGLES, began)[-1] + Behaviour.deaf_window
            )
            latencies[is_read_unanswered].append(
                bench.list_frame_times(Command.STOP, max(asked, deaf_until))[0] - asked
            )
    cases = {
        "streaming": latencies[False],
        "a read unanswered": latencies[True],
        "all": latencies[False] + latencies[True],
    }
    print_table(
        "Stop latency, from an action client's cancel to a stop frame that is heard (ms)",
        ["While", "Cancels", "Median", "99th percentile", "Worst"],
        (
            [name, len(values), *format_percentiles(values, 50, 99, 100)]
            for name, values in cases.items()
        ),
    )


def plan_circle(speed_scale: float) -> Trajectory:
    """Plan a horizontal circle, 100 mm across."""
    turn = np.linspace(0, 2 * np.pi, 25)
    points = np.c_[0.19 + 0.05 * np.cos(turn), 0.05 * np.sin(turn), np.full_like(turn, 0.2)]
    return Planner(ARM).plan(points, speed_scale=speed_scale).path


def follow(bench: Bench, path: Trajectory) -> tuple[Array, Array, Array]:
    """Run a path, and record where the emulated arm really is.

    Returns:
        The intervals (s) between targets; the tool's distances (m) from where it should be at each
        moment; and its distances from the nearest point of the path.
    """
    bench.emulator.move_by_hand(path.positions[0])
    began = monotonic()
    trace = []
    _, ended = bench.start(path)
    while not ended.done():
        trace.append((monotonic(), *bench.emulator.angles))
        bench.pause(0.01)
    if ended.result().status != GoalStatus.STATUS_SUCCEEDED:
        raise RuntimeError(ended.result().result.error_string)
    sends = bench.list_frame_times(Command.SEND_ANGLES, began)
    rows = np.array([row for row in trace if row[0] - sends[0] <= path.duration])
    tool = tool_position(ARM, rows[:, 1:])
    schedule = tool_position(ARM, path.at(rows[:, 0] - sends[0]))
    curve = KDTree(tool_position(ARM, path.at(np.linspace(0, path.duration, 10_000))))
    return np.diff(sends), np.linalg.norm(tool - schedule, axis=1), curve.query(tool)[0]


def measure_stream_and_tool_error() -> None:
    """Run the circle on each kind of firmware, and with and without lag compensation."""
    paths = {scale: plan_circle(scale) for scale in (1.0, 0.5)}
    usual_lag = DriverSettings.lag
    streams = []
    errors = []
    for name, behaviour, lag in (
        ("default", Behaviour(), usual_lag),
        ("default", Behaviour(), 0.0),
        ("no acknowledgements", Behaviour(acknowledges=False), usual_lag),
        ("100 ms reads", Behaviour(read_latency=0.1), usual_lag),
    ):
        with Bench(behaviour, driver={"lag": lag}) as bench:
            runs = {scale: follow(bench, path) for scale, path in paths.items()}
            dropped_requests = bench.emulator.firmware.dropped_requests
        for scale, (_, *distances) in runs.items():
            # The RMS and the worst, of each of the two distances.
            figures = [f"{1000 * x:.1f}" for d in distances for x in (np.mean(d**2) ** 0.5, max(d))]
            errors.append([name, lag, scale, f"{paths[scale].duration:.1f}", *figures])
        if lag:
            gaps = np.concatenate([run[0] for run in runs.values()])
            jitter = format_percentiles(np.abs(gaps - np.median(gaps)), 50, 99, 100)
            streams.append(
                [name, len(gaps), *format_percentiles(gaps, 50), *jitter, dropped_requests]
            )
    header = ["Emulator", "Gaps", "Median gap", "Jitter, median", "99th percentile", "Worst"]
    print_table("Gaps between targets (ms)", [*header, "Frames in the deaf window"], streams)
    header = ["Emulator", "`lag`", "Speed scale", "Seconds", "From schedule, RMS", "Worst"]
    print_table("Tool error on a 100 mm circle (mm)", [*header, "From path, RMS", "Worst"], errors)


def inject(bench: Bench, fault: str, handle: Any) -> None:
    """Bring a fault about while the goal with this handle runs."""
    if fault in FAULT_SWITCHES:
        setattr(bench.emulator.faults, *FAULT_SWITCHES[fault])
    elif fault == "reboot":
        bench.emulator.reboot()
    elif fault == "unplug":
        bench.emulator.unplug()
    elif fault == "cancel":
        handle.cancel_goal_async()


def soak_with_faults(count: int, random: np.random.Generator) -> None:
    """Run goals with a random fault at a random moment, and judge each by the true angles.

    A success is false if the arm is not at the goal, or the reported error is not the true one.
    The arm has "resumed", which it never should, if it gets a target after the fault is cleared.
    """
    outcomes: dict[str, Counter[str]] = defaultdict(Counter)
    footprints = []
    began = monotonic()
    allowed = DriverSettings.goal_tolerance + np.radians(0.1)
    with Bench() as bench:
        emulator = bench.emulator
        for index in range(count):
            fault = str(random.choice(FAULTS))
            here = emulator.angles[:3]
            trajectory = bench.make_move_to(here - np.copysign(random.uniform(0.12, 0.2, 3), here))
            try:
                handle, ended = bench.start(trajectory)
                bench.pause(random.uniform(0, trajectory.duration))
                inject(bench, fault, handle)
                bench.spin_until(ended.done)
            except TimeoutError:
                outcomes[fault]["Hangs"] += 1
                break
            status, result = ended.result().status, ended.result().result
            outcomes[fault][OUTCOMES[status]] += 1
            if status == GoalStatus.STATUS_SUCCEEDED:
                error = trajectory.positions[-1] - emulator.angles
                is_honest = np.abs(error - result.final_error).max() < np.radians(0.3)
                has_arrived = np.abs(error).max() <= allowed
                outcomes[fault]["False successes"] += not (has_arrived and is_honest)
            cleared = monotonic()
            vars(emulator.faults).update(vars(Faults()))
            emulator.plug_in()
            bench.spin_until(lambda: not emulator.moving)
            bench.wait_for_reconnection(cleared)
            outcomes[fault]["Resumed"] += bool(bench.list_frame_times(Command.SEND_ANGLES, cleared))
            if (index + 1) % max(count // 5, 1) == 0:
                memory, files, threads = bench.measure_footprint()
                footprints.append([index + 1, f"{memory:.1f}", files, threads])
    outcomes["all"] = sum(outcomes.values(), Counter())
    columns = ["Succeeded", "Aborted", "Cancelled", "False successes", "Resumed", "Hangs"]
    print_table(
        f"Soak: {count} goals with random faults, in {monotonic() - began:.0f} s",
        ["Fault", *columns],
        ([fault, *(int(outcomes[fault][key]) for key in columns)] for fault in [*FAULTS, "all"]),
    )
    print_table(
        "The driver during the soak", ["Goals", "Resident MB", "Files", "Threads"], footprints
    )


def soak_healthy_arms(count: int) -> None:
    """Run plans at any allowed speed, each on another healthy arm with a driver of its own."""
    outcomes: Counter[str] = Counter()
    for seed in range(count):
        arm, trajectory, behaviour = draw_healthy_case(seed)
        config = {
            "limits": {"speed": arm.limits.speed[0]},
            "held_angles": list(arm.held_angles),
            "tool": {"offset": list(arm.tool.offset)},
        }
        with Bench(Behaviour(**behaviour), **config) as bench:
            bench.emulator.move_by_hand(trajectory.positions[0] + behaviour["sag"])
            bench.pause(1.5)
            _, ended = bench.start(trajectory)
            bench.spin_until(ended.done, HANG_TIMEOUT + 4 * trajectory.duration)
            result = ended.result().result
            outcomes[result.error_string if result.error_code else "Arrived"] += 1
    print_table("Soak of healthy arms", ["Outcome", "Goals"], outcomes.items())


def main() -> None:
    """Print every table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cancels", type=int, default=200, help="cancels to time (2 or more)")
    parser.add_argument("--goals", type=int, default=200, help="goals in the soak")
    parser.add_argument("--arms", type=int, default=30, help="healthy arms in the soak")
    args = parser.parse_args()
    measure_stop_latency(args.cancels, np.random.default_rng(1))
    measure_stream_and_tool_error()
    soak_with_faults(args.goals, np.random.default_rng(2))
    soak_healthy_arms(args.arms)


if __name__ == "__main__":
    main()
