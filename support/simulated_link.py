"""The tracker and the emulated firmware on a simulated clock, with no port between them."""

import struct
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.emulator import Behaviour, Faults, Frame
from mycobot_cgs_planner.hardware.emulator.firmware import Firmware
from mycobot_cgs_planner.hardware.emulator.servos import Servos
from mycobot_cgs_planner.hardware.errors import HardwareError
from mycobot_cgs_planner.hardware.goal import checked_goal
from mycobot_cgs_planner.hardware.reading import Reading
from mycobot_cgs_planner.hardware.tracking import Tracker, speed_byte
from support import oracle
from support.cases import ARM_CASES, planner_for, read_waypoints
from support.cli import EXAMPLES

PEN = {"held_angles": [0.9, 0, 0], "tool": {"offset": [0, 0, 0.08]}}
HOUSE = read_waypoints(EXAMPLES / "house.csv")


@dataclass
class Run:
    """The true angles every 10 ms, the targets, and the error that ended the goal, if one did."""

    poses: list = field(default_factory=list)
    targets: list = field(default_factory=list)
    error: Exception | None = None
    seconds: float = 0.0


def stall(joint, when):
    """A `meddle` that blocks a joint from that time on."""

    def meddle(time, servos, faults):
        faults.stalled_joint = joint if time >= when else None

    return meddle


def strayed(arm, path, run):
    """The tool's greatest distance from its path, in m."""
    line = oracle.tool_points(arm, path.at(np.linspace(0, path.duration, 10_000)))
    return KDTree(line).query(oracle.tool_points(arm, run.poses))[0].max()


def healthy_job(seed):
    """An arm, a plan at any allowed speed, and a Behaviour's keywords within owners' reports."""
    random = np.random.default_rng(seed)

    def pick(low, high):
        return float(random.choice([low, high, random.uniform(low, high)]))

    limits = {"speed": pick(0.3, 2.617), "acceleration": pick(1.5, 3.49)}
    if seed % 3 == 2:
        # Small turns back and forth, about the size of the dead band.
        points = np.add((0.19, 0, 0.2), random.uniform(-1, 1, (6, 3)) * pick(0.01, 0.035))
        planner, shape = planner_for(limits=limits), str(random.choice(["lines", "uniform"]))
    elif seed % 3:
        planner, points, shape = (
            planner_for(limits=limits),
            ARM_CASES["closed_loop"]["points"],
            "uniform",
        )
    else:
        planner, points, shape = planner_for(limits=limits, **PEN), HOUSE, "lines"
    start = random.uniform((-2.5, -0.5, -0.5), (2.5, 0.8, 0.8))
    behaviour = {
        "dead_band": np.radians(pick(0.5, 2.7)),
        "read_latency": pick(0.009, 0.1),
        "sticking": pick(0, 0.5),
        "sag": tuple(np.radians([0, 0, 0, -pick(0, 2.7), pick(0, 1.4), 0])),
    }
    return planner.arm, planner.plan(points, start=start, shape=shape).trajectory, behaviour


def simulate(arm, trajectory, start=None, meddle=None, options=None, **behaviour):
    """`meddle(time, servos, faults)` is called every 10 ms. Keywords change the Behaviour."""
    behaviour, faults, settings, run = Behaviour(**behaviour), Faults(), DriverSettings(), Run()
    start = trajectory.positions[0] + behaviour.sag if start is None else start
    servos, now = Servos(np.degrees(start).tolist(), behaviour, faults, 0.0), 0.0
    firmware = Firmware(servos, behaviour, faults)
    firmware.fresh_mode = 1

    def wait(seconds):
        nonlocal now
        for _ in range(parts := int(np.ceil(seconds / 0.01))):
            if meddle:
                meddle(now, servos, faults)
            now += seconds / parts
            servos.advance(now)
            run.poses.append(np.radians(servos.angles))

    goal, tracker = checked_goal(arm, settings, trajectory, **(options or {})), None
    latency = behaviour.read_latency
    period = max(1 / settings.rate, latency + settings.send_gap)
    try:
        while now < 60 + 10 * trajectory.duration:
            # The emulator answers with the angles of the moment at which it was asked.
            reading = Reading(now + latency / 2, np.radians(servos.encoders()))
            wait(latency)
            tracker = tracker or Tracker(goal, reading, arm, settings)
            tracker.judge(reading, tracker.sample(reading, period))
            if tracker.arrived:
                break
            run.targets.append(tracker.target(now, period))
            hundredths = np.rint(np.degrees(run.targets[-1]) * 100).astype(int)
            data = struct.pack(">6hB", *hundredths, speed_byte(arm.limits))
            firmware.handle(Frame(now, 0x22, data), now)
            wait(period - latency)
        else:
            raise TimeoutError("The goal never ended.")
    except HardwareError as error:
        run.error = error
        firmware.handle(Frame(now, 0x29, b""), now)
    run.seconds = now
    wait(0.5)
    run.poses, run.targets = np.array(run.poses), np.reshape(run.targets, (-1, 6))
    return run
