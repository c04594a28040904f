"""A test rig: an executor on an emulated arm, through real pymycobot on a pseudo-terminal.

Beside it are simple trajectories, and readers of what went down the line.
"""

import struct
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from mycobot_cgs_planner.common.trajectory import Trajectory, concatenate
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.control.executor import Executor
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from mycobot_cgs_planner.hardware.goal import make_goal
from mycobot_cgs_planner.scene.arm_model import preset
from support.waiting import PATIENCE, wait_until

ARM = preset("mycobot280")
# Command codes, copied from the vendor's protocol page so as not to rely on the emulator's table.
GET_ERROR = 0x07
SET_FRESH_MODE = 0x16
GET_ANGLES = 0x20
SEND_ANGLES = 0x22
STOP = 0x29
GRIPPER = 0x67
OUTPUT = 0xA0
# The commands that take the torque off a servo.
RELEASES = {0x11, 0x13, 0x56}


def glide(start, step, speed=0.5):
    """Make a rest-to-rest move of J1-J3 from `start` by `step` (rad), peaking at `speed`."""
    first = ARM.with_wrist(np.asarray(start, dtype=float)[:3])
    last = ARM.with_wrist(first[:3] + step)
    duration = 1.5 * np.abs(step).max() / speed
    return Trajectory(np.array([0.0, duration]), np.array([first, last]), np.zeros((2, 6)))


def out_and_back(step, speed):
    """Make a move of J1-J3 from upright to `step` (rad), and back."""
    return concatenate([glide([0, 0, 0], step, speed), glide(step, np.negative(step), speed)])


def as_moveit_times_it(start, end, speed, acceleration):
    """Make a straight move at full speed and acceleration, sampled every 0.1 s and at its end."""
    distance = np.abs(end - start).max()
    top_speed = min(speed, np.sqrt(distance * acceleration))
    ramp_time = top_speed / acceleration
    duration = distance / top_speed + ramp_time
    times = np.append(np.arange(0, duration - 1e-6, 0.1), duration)
    rising = np.minimum(times, ramp_time)
    falling = np.maximum(times - (duration - ramp_time), 0)
    travelled = acceleration * (rising**2 - falling**2) / 2 + top_speed * (times - rising)
    direction = (end - start) / distance
    return Trajectory(
        times,
        start + np.outer(travelled, direction),
        np.outer(acceleration * (rising - falling), direction),
    )


def find_frames(emulator, command, since=0.0):
    """List the requests with this command code that came after a `time.monotonic()`."""
    return [frame for frame in emulator.frames if frame.command == command and frame.time > since]


def targets(emulator, since=0.0):
    """Decode the targets (n, 6), in rad, that came after a `time.monotonic()`."""
    rows = [struct.unpack(">6h", f.data[:12]) for f in find_frames(emulator, SEND_ANGLES, since)]
    return np.radians(np.array(rows).reshape(-1, 6) / 100)


def assert_stopped_and_held(emulator):
    """Assert that stops came after the last target, and the servos were never released."""
    commands = [frame.command for frame in emulator.frames]
    after_last_target = commands[len(commands) - commands[::-1].index(SEND_ANGLES) :]
    assert after_last_target.count(STOP) >= 2
    assert not RELEASES & set(commands)
    wait_until(lambda: not emulator.moving)


class Rig(ExitStack):
    """A connected executor and its emulator, whose port is linked from `folder`.

    `settings` overrides fields of `DriverSettings`, and other keywords those of `Behaviour`.
    """

    def __init__(self, folder, angles=(0.0,) * 6, settings=None, arm=ARM, **behaviour):
        super().__init__()
        self.arm = arm
        self.settings = replace(DriverSettings(), **(settings or {}))
        self.emulator = self.enter_context(
            Emulator(angles, Behaviour(**behaviour), link=folder / "arm")
        )
        self.faults = self.emulator.faults
        self.executor = self.enter_context(Executor(self.emulator.port, 115200, arm, self.settings))
        self.counts = self.executor.link.counts
        self.samples = []

    def submit(self, trajectory, **options):
        goal = make_goal(self.arm, self.settings, trajectory, **options)
        return self.executor.submit(goal, self.samples.append)

    def move(self, step=(0.1, 0.1, -0.1), **options):
        """Submit a glide from where the arm truly is."""
        return self.submit(glide(self.emulator.angles, step), **options)

    def under_way(self, step=(1.2, 0.6, -0.6), **options):
        """Submit a long glide, and return its execution once the arm has gathered speed."""
        start = self.emulator.angles
        job = self.move(step, **options)
        wait_until(lambda: np.abs(self.emulator.angles - start).max() > 0.06 or job.outcome.done())
        return job

    def wait_for_reads(self, count):
        wanted = self.counts.reads + count
        wait_until(lambda: self.counts.reads >= wanted)

    def assert_next_goal_works(self):
        wait_until(lambda: not self.emulator.moving)
        wanted = self.emulator.angles[0] - 0.1
        self.move((-0.1, 0, 0)).outcome.result(PATIENCE)
        assert abs(self.emulator.angles[0] - wanted) < 0.02
