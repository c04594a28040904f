"""Run the tracker and the emulated firmware on a simulated clock, with no port between them."""

import struct
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from mycobot_cgs_planner import Job
from mycobot_cgs_planner.common.trajectory import count_approach_samples
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.emulator import Behaviour, Command, Faults, SerialFrame
from mycobot_cgs_planner.hardware.emulator.firmware import Firmware
from mycobot_cgs_planner.hardware.emulator.servos import Servos
from mycobot_cgs_planner.hardware.errors import HardwareError
from mycobot_cgs_planner.hardware.goal import Goal, make_goal, split_into_stages
from mycobot_cgs_planner.hardware.guard import Guard
from mycobot_cgs_planner.hardware.reading import Reading
from mycobot_cgs_planner.hardware.tracking import Tracker, choose_speed_byte
from support import oracle
from support.cases import ARM_CASES, planner_for, read_waypoints
from support.cli import EXAMPLES

# The configuration of an arm that holds a pen.
PEN = {"held_angles": [0.9, 0, 0], "tool": {"offset": [0, 0, 0.08]}}
# The waypoints of a drawing for it.
HOUSE = read_waypoints(EXAMPLES / "house.csv")
# The `tool` of a configuration, for each kind.
TOOLS = {
    "gripper": {"kind": "gripper", "offset": [0, 0.008, 0.11], "wait": 0.1},
    "pump": {"kind": "pump", "offset": [0, 0, 0.0894], "wait": 0.1},
}
# The edge (m) of the parts that are picked.
EDGE = 0.025
# How long (s) the simulated arm rests for a command.
COMMAND_TIME = 0.3


@dataclass
class Run:
    """The record of one simulated goal.

    Attributes:
        angles: The true joint angles (n, 6) in rad, at most 10 ms apart.
        targets: The targets (m, 6) that were sent, in rad.
        error: The error that ended the goal, if one did.
        seconds: The simulated time at which it ended.
        stage_starts: The simulated time at which each motion began.
    """

    angles: list = field(default_factory=list)
    targets: list = field(default_factory=list)
    error: Exception | None = None
    seconds: float = 0.0
    stage_starts: list = field(default_factory=list)


def stall(joint, when):
    """Make an `inject_fault` for `simulate` that blocks a joint from the time `when` (s) on."""

    def inject_fault(time, servos, faults):
        faults.stalled_joint = joint if time >= when else None

    return inject_fault


def strayed(arm, path, run):
    """Measure the tool's greatest distance from its path, in m."""
    line = oracle.tool_points(arm, path.at(np.linspace(0, path.duration, 10_000)))
    return KDTree(line).query(oracle.tool_points(arm, run.angles))[0].max()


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


def describe_cube(name, x, y, edge=EDGE):
    """Give the mapping for a part that stands on the table."""
    return {"name": name, "shape": "box", "center": [x, y, edge / 2], "size": [edge] * 3}


def describe_tray(x, y, width):
    """Give the mappings for the four walls, 20 mm high, of a square tray of this inner width."""
    reach = width / 2 + 0.0015
    return [
        {
            "name": f"wall {index}",
            "shape": "box",
            "center": [x + reach * along_x, y + reach * along_y, 0.01],
            "size": [0.003 if along_x else width, 0.003 if along_y else width, 0.02],
        }
        for index, (along_x, along_y) in enumerate([(1, 0), (-1, 0), (0, 1), (0, -1)])
    ]


def draw_healthy_job(seed):
    """Draw a random job that must not abort: take a cube from a tray, and stack another on it.

    Returns:
        Its plan, and keywords of `Behaviour` that are within what owners report of healthy arms.
    """
    random = np.random.default_rng(seed)

    def pick(low, high):
        return float(random.choice([low, high, random.uniform(low, high)]))

    bearings = random.uniform(-0.6, 0.6) + random.permutation([-0.6, 0, 0.6])
    radii = random.uniform(0.17, 0.21, 3)
    first, second, goal = np.column_stack([radii * np.cos(bearings), radii * np.sin(bearings)])
    planner = planner_for(
        wrist="free",
        tool=TOOLS["pump" if seed % 2 else "gripper"],
        limits={"speed": pick(0.5, 2.617), "acceleration": pick(1.5, 3.49)},
        parts=[describe_cube("red", *first), describe_cube("blue", *second)],
        collisions={"obstacles": describe_tray(*first, pick(0.08, 0.1))},
    )
    job = Job().pick("red").place((*goal, EDGE / 2)).pick("blue").place((*goal, 1.5 * EDGE))
    behaviour = {
        "dead_band": np.radians(pick(0.5, 2.7)),
        "read_latency": pick(0.009, 0.1),
        "sticking": pick(0, 0.5),
        "sag": tuple(np.radians([0, -pick(0, 2.7), 0, -pick(0, 2.7), pick(0, 1.4), 0])),
    }
    return planner.plan(job, start=(0, 0, -1, 0, 0, 0)), behaviour


def simulate_plan(plan, tells_scenes=True, **keywords):
    """Simulate a plan with its commands. The other keywords are those of `simulate`.

    Args:
        tells_scenes: Whether the driver gets the plan's scenes, or has to estimate them.
    """
    job = {
        "actions": plan.actions,
        "approach_samples": count_approach_samples(plan.path, plan.trajectory),
        "scenes": plan.history.scenes if tells_scenes else None,
    }
    # A plan begins at the measured angles, whatever sag is in them.
    keywords.setdefault("start", plan.trajectory.positions[0])
    return simulate(plan.configured, plan.trajectory, job=job, **keywords)


def simulate(arm, trajectory, start=None, inject_fault=None, options=None, job=None, **behaviour):
    """Track a trajectory as the executor would, and return the `Run`. A command is only a pause.

    Args:
        start: The arm's true angles (6,) in rad; by default the first point, plus any sag.
        inject_fault: Is called as `inject_fault(time, servos, faults)` every 10 ms.
        options: The goal's keywords, such as its tolerances.
        job: Keywords of `split_into_stages`.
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
            run.angles.append(np.radians(servos.angles))

    latency = behaviour.read_latency
    period = max(1 / settings.rate, latency + settings.send_gap)

    def track(goal):
        guard = Guard(arm.robot, goal.find_scene())
        tracker = None
        run.stage_starts.append(now)
        while now < run.stage_starts[-1] + 60 + 10 * goal.trajectory.duration:
            # The emulator answers with the angles of the moment at which it was asked.
            reading = Reading(now + latency / 2, np.radians(servos.read_encoders()))
            wait(latency)
            tracker = tracker or Tracker(goal, reading, guard, settings)
            tracker.judge(reading, tracker.make_sample(reading, period))
            if tracker.has_arrived:
                return
            run.targets.append(tracker.advance(now, period))
            hundredths = np.rint(np.degrees(run.targets[-1]) * 100).astype(int)
            data = struct.pack(">6hB", *hundredths, choose_speed_byte(arm.limits))
            firmware.handle(SerialFrame(now, Command.SEND_ANGLES, data), now)
            wait(period - latency)
        raise TimeoutError("The goal never ended.")

    whole = make_goal(arm, settings, trajectory, **(options or {}))
    try:
        for stage in split_into_stages(arm, settings, whole, **(job or {})):
            if isinstance(stage, Goal):
                track(stage)
            else:
                wait(COMMAND_TIME)
    except HardwareError as error:
        run.error = error
        firmware.handle(SerialFrame(now, Command.STOP, b""), now)
    run.seconds = now
    wait(0.5)
    run.angles = np.array(run.angles)
    run.targets = np.reshape(run.targets, (-1, 6))
    return run


def measure_height_after_sinking(is_loaded, tells_scenes=True, height=0.03):
    """Let J2 sink at 10°/s while a gripper moves over the table, until the driver stops it.

    The load is a part 60 mm tall, gripped near its top. Heights are by `oracle`'s kinematics.

    Args:
        height: How far (m) the fingertips, or else the part, are above the table to begin with.

    Returns:
        How far (m) they are above it when the driver sends its stop, and the driver's error.
    """
    tool = TOOLS["gripper"] | ({"part": [EDGE, EDGE, 0.06]} if is_loaded else {})
    # How far the tool point is above the closed fingertips, or above the part's bottom.
    depth = 0.05 if is_loaded else 0.013
    job = Job().gripper("open").line((0.2, -0.05, 0.05)).gripper("close")
    job.line((0.2, -0.05, depth + height))
    job.wait(0).line((0.2, -0.03, depth + height), speed=0.005)
    plan = planner_for(wrist="free", tool=tool).plan(job)
    began = simulate_plan(plan, tells_scenes).stage_starts[-1]
    stopped_at = np.inf

    def sink(time, servos, faults):
        if began < time < stopped_at:
            faults.stalled_joint = 1
            servos.angles[1] -= 0.1

    stopped_at = simulate_plan(plan, tells_scenes, inject_fault=sink).seconds
    run = simulate_plan(plan, tells_scenes, inject_fault=sink)
    # The corners of the part's bottom, or of the closed fingertips, in the flange's frame.
    across, along = (EDGE / 2, EDGE / 2) if is_loaded else (0.014, 0.0105)
    corners = [(x * across, 0.008 + y * along, 0.11 + depth) for x in (-1, 1) for y in (-1, 1)]
    rotations, positions = oracle.link_frames(plan.arm, run.angles[-1])[-1]
    return (np.array(corners) @ rotations[0].T + positions[0])[:, 2].min(), run.error
