"""Run the tracker and the emulated firmware on a simulated clock, with no port between them."""

import struct
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, Faults, SerialFrame
from mycobot_cgs_planner.hardware.emulator.firmware import Firmware
from mycobot_cgs_planner.hardware.emulator.servos import Servos
from mycobot_cgs_planner.hardware.errors import HardwareError
from mycobot_cgs_planner.hardware.goal import make_goal
from mycobot_cgs_planner.hardware.reading import Reading
from mycobot_cgs_planner.hardware.tracking import Tracker, choose_speed_byte
from support import oracle
from support.cases import ARM_CASES, planner_for, read_waypoints
from support.cli import EXAMPLES

# The configuration of an arm that holds a pen.
PEN = {"held_angles": [0.9, 0, 0], "tool": {"offset": [0, 0, 0.08]}}
# The waypoints of a drawing for it.
HOUSE = read_waypoints(EXAMPLES / "house.csv")


@dataclass
class Run:
    """The record of one simulated goal.

    Attributes:
        poses: The true joint angles (n, 6) in rad, at most 10 ms apart.
        targets: The targets (m, 6) that were sent, in rad.
        error: The error that ended the goal, if one did.
        seconds: The simulated time at which it ended.
    """

    poses: list = field(default_factory=list)
    targets: list = field(default_factory=list)
    error: Exception | None = None
    seconds: float = 0.0


def stall(joint, when):
    """Make an `inject_fault` for `simulate` that blocks a joint from the time `when` (s) on."""

    def inject_fault(time, servos, faults):
        faults.stalled_joint = joint if time >= when else None

    return inject_fault


def strayed(arm, path, run):
    """Measure the tool's greatest distance from its path, in m."""
    line = oracle.tool_points(arm, path.at(np.linspace(0, path.duration, 10_000)))
    return KDTree(line).query(oracle.tool_points(arm, run.poses))[0].max()


def draw_healthy_case(seed):
    """Draw a random case that must not abort.

    Returns:
        An arm, a trajectory at any allowed speed, and keywords of `Behaviour` that are within
        what owners report of healthy arms.
    """
    random = np.random.default_rng(seed)

    def pick(low, high):
        return float(random.choice([low, high, random.uniform(low, high)]))

    limits = {"speed": pick(0.3, 2.617), "acceleration": pick(1.5, 3.49)}
    if seed % 3 == 2:
        # Small turns back and forth, about the size of the dead band.
        points = np.add((0.19, 0, 0.2), random.uniform(-1, 1, (6, 3)) * pick(0.01, 0.035))
        planner = planner_for(limits=limits)
        shape = str(random.choice(["lines", "uniform"]))
    elif seed % 3:
        planner = planner_for(limits=limits)
        points = ARM_CASES["closed_loop"]["points"]
        shape = "uniform"
    else:
        planner = planner_for(limits=limits, **PEN)
        points = HOUSE
        shape = "lines"
    start = random.uniform((-2.5, -0.5, -0.5), (2.5, 0.8, 0.8))
    behaviour = {
        "dead_band": np.radians(pick(0.5, 2.7)),
        "read_latency": pick(0.009, 0.1),
        "sticking": pick(0, 0.5),
        "sag": tuple(np.radians([0, 0, 0, -pick(0, 2.7), pick(0, 1.4), 0])),
    }
    return planner.arm, planner.plan(points, start=start, shape=shape).trajectory, behaviour


def simulate(arm, trajectory, start=None, inject_fault=None, options=None, **behaviour):
    """Track a trajectory as the executor would, and return the `Run`.

    Args:
        start: The arm's true angles (6,) in rad; by default the first point, plus any sag.
        inject_fault: Is called as `inject_fault(time, servos, faults)` every 10 ms.
        options: The goal's keywords, such as its tolerances.
        behaviour: Keywords of the emulator's `Behaviour`.
    """
    behaviour = Behaviour(**behaviour)
    faults = Faults()
    settings = DriverSettings()
    run = Run()
    start = trajectory.positions[0] + behaviour.sag if start is None else start
    now = 0.0
    servos = Servos(np.degrees(start).tolist(), behaviour, faults, now)
    firmware = Firmware(servos, behaviour, faults)
    firmware.fresh_mode = 1

    def wait(seconds):
        nonlocal now
        for _ in range(parts := int(np.ceil(seconds / 0.01))):
            if inject_fault:
                inject_fault(now, servos, faults)
            now += seconds / parts
            servos.advance(now)
            run.poses.append(np.radians(servos.angles))

    goal = make_goal(arm, settings, trajectory, **(options or {}))
    tracker = None
    latency = behaviour.read_latency
    period = max(1 / settings.rate, latency + settings.send_gap)
    try:
        while now < 60 + 10 * trajectory.duration:
            # The emulator answers with the angles of the moment at which it was asked.
            reading = Reading(now + latency / 2, np.radians(servos.read_encoders()))
            wait(latency)
            tracker = tracker or Tracker(goal, reading, arm, settings)
            tracker.judge(reading, tracker.make_sample(reading, period))
            if tracker.has_arrived:
                break
            run.targets.append(tracker.advance(now, period))
            hundredths = np.rint(np.degrees(run.targets[-1]) * 100).astype(int)
            data = struct.pack(">6hB", *hundredths, choose_speed_byte(arm.limits))
            firmware.handle(SerialFrame(now, Command.SEND_ANGLES, data), now)
            wait(period - latency)
        else:
            raise TimeoutError("The goal never ended.")
    except HardwareError as error:
        run.error = error
        firmware.handle(SerialFrame(now, Command.STOP, b""), now)
    run.seconds = now
    wait(0.5)
    run.poses = np.array(run.poses)
    run.targets = np.reshape(run.targets, (-1, 6))
    return run
