"""A test rig: our `MyCobot280` on an emulated arm, through real pymycobot on a pseudo-terminal."""

import threading
from concurrent.futures import Future
from contextlib import ExitStack
from time import monotonic

import numpy as np
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import MyCobot280
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from mycobot_cgs_planner.hardware.emulator.coords import DhChain
from support.arm_rig import targets
from support.waiting import wait_until

# Angles (degrees) at which the flange faces the table, at about (207, −65, 193) mm.
READY = [0, -20, -70, 0, 0, 0]
DOWN = [180, 0, -90]


def to_pose(coords):
    """pymycobot's coordinates as a matrix in mm, by scipy."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", coords[3:], degrees=True).as_matrix()
    pose[:3, 3] = coords[:3]
    return pose


def miss(pose, coords):
    """How far a pose is from coordinates: mm and degrees."""
    wanted = to_pose(coords)
    turn = Rotation.from_matrix(pose[:3, :3].T @ wanted[:3, :3]).magnitude()
    return np.linalg.norm(pose[:3, 3] - wanted[:3, 3]), np.degrees(turn)


def in_thread(work, *arguments):
    """Call `work` in a thread of its own, and give the future of its result."""
    future = Future()

    def run():
        try:
            future.set_result(work(*arguments))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class ProgramRig(ExitStack):
    """`mc` and its `emulator`. `start` is in degrees, and other keywords are `Behaviour`'s.

    `prepare` is called with the emulator before `mc` is made.
    """

    def __init__(self, start=READY, config=None, prepare=lambda _: None, **behaviour):
        super().__init__()
        traits = Behaviour(**behaviour)
        self.emulator = self.enter_context(Emulator(np.radians(start), traits))
        self.faults = self.emulator.faults
        self._chain = DhChain(traits.dh_table)
        prepare(self.emulator)
        self.config = parse_config(config or {})
        self.mc = MyCobot280(self.emulator.port, config=self.config)
        self.callback(self.mc.close)
        self._since = monotonic()

    def mark(self):
        """Forget the targets so far."""
        self._since = monotonic()

    @property
    def sent(self):
        """The targets (n, 6) that went down the line since `mark`, in degrees."""
        return np.degrees(targets(self.emulator, self._since))

    @property
    def flanges(self):
        """The flange's pose (n, 4, 4) at each of those, in mm, by the firmware's own table."""
        return np.array([self._chain.compute_pose(angles) for angles in self.sent])

    def under_way(self, work, *arguments):
        """Make a call in another thread, and give its future once the arm has gathered speed."""
        start = self.emulator.angles
        future = in_thread(work, *arguments)
        wait_until(lambda: np.abs(self.emulator.angles - start).max() > 0.06 or future.done())
        return future
